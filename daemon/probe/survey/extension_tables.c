/* Records the tables that extensions give through a function of their own: time
 * domains, multisample grids and cooperative matrix shapes. */
#include "daemon/probe/survey/parts.h"

enum {
    ROW_LIMIT = 4096
};

static bool list_time_domains(struct gpu *gpu)
{
    uint32_t room = 0;
    if (!gpu->get.time_domains || gpu->get.time_domains(gpu->handle, &room, NULL) != VK_SUCCESS ||
        room > ROW_LIMIT)
        return false;
    VkTimeDomainEXT *domains = ARENA_ARRAY(gpu->arena, VkTimeDomainEXT, room);
    uint32_t count = room;
    if (gpu->get.time_domains(gpu->handle, &count, domains) != VK_SUCCESS)
        return false;
    for (uint32_t i = 0; i < count && i < room; i++)
        PB_APPEND(gpu->arena, gpu->set, time_domains, domains[i]);
    return true;
}

void record_time_domains(struct gpu *gpu)
{
    bool offered = gpu_has(gpu, VK_EXT_CALIBRATED_TIMESTAMPS_EXTENSION_NAME) ||
                   gpu_has(gpu, "VK_KHR_calibrated_timestamps");
    if (!offered || list_time_domains(gpu))
        gpu_mark_recorded(gpu, PB_PART_TIME_DOMAINS);
}

static bool list_grids(struct gpu *gpu)
{
    if (!gpu->get.multisample)
        return false;
    for (uint32_t samples = 1; samples <= VK_SAMPLE_COUNT_64_BIT; samples *= 2) {
        VkMultisamplePropertiesEXT reply = {.sType = VK_STRUCTURE_TYPE_MULTISAMPLE_PROPERTIES_EXT};
        gpu->get.multisample(gpu->handle, samples, &reply);
        PbMultisampleGrid *grid = PB_NEW(gpu->arena, PbMultisampleGrid);
        grid->samples = samples;
        grid->width = reply.maxSampleLocationGridSize.width;
        grid->height = reply.maxSampleLocationGridSize.height;
        PB_APPEND(gpu->arena, gpu->set, multisample_grids, grid);
    }
    return true;
}

void record_multisample_grids(struct gpu *gpu)
{
    if (!gpu_has(gpu, VK_EXT_SAMPLE_LOCATIONS_EXTENSION_NAME) || list_grids(gpu))
        gpu_mark_recorded(gpu, PB_PART_MULTISAMPLE);
}

static PbCooperativeMatrix *read_matrix(struct arena *arena, const struct khr_matrix *shape)
{
    PbCooperativeMatrix *matrix = PB_NEW(arena, PbCooperativeMatrix);
    matrix->m = shape->m;
    matrix->n = shape->n;
    matrix->k = shape->k;
    matrix->a_type = shape->a_type;
    matrix->b_type = shape->b_type;
    matrix->c_type = shape->c_type;
    matrix->result_type = shape->result_type;
    matrix->saturating = shape->saturating != VK_FALSE;
    matrix->scope = shape->scope;
    return matrix;
}

static bool list_matrices(struct gpu *gpu)
{
    uint32_t room = 0;
    if (!gpu->get.matrices || gpu->get.matrices(gpu->handle, &room, NULL) != VK_SUCCESS ||
        room > ROW_LIMIT)
        return false;
    struct khr_matrix *shapes = ARENA_ARRAY(gpu->arena, struct khr_matrix, room);
    for (uint32_t i = 0; i < room; i++)
        shapes[i].type = TYPE_KHR_MATRIX;
    uint32_t count = room;
    if (gpu->get.matrices(gpu->handle, &count, shapes) != VK_SUCCESS)
        return false;
    for (uint32_t i = 0; i < count && i < room; i++)
        PB_APPEND(gpu->arena, gpu->set, cooperative_matrices, read_matrix(gpu->arena, &shapes[i]));
    return true;
}

static bool list_nv_matrices(struct gpu *gpu)
{
    uint32_t room = 0;
    if (!gpu->get.nv_matrices || gpu->get.nv_matrices(gpu->handle, &room, NULL) != VK_SUCCESS ||
        room > ROW_LIMIT)
        return false;
    VkCooperativeMatrixPropertiesNV *shapes =
        ARENA_ARRAY(gpu->arena, VkCooperativeMatrixPropertiesNV, room);
    for (uint32_t i = 0; i < room; i++)
        shapes[i].sType = VK_STRUCTURE_TYPE_COOPERATIVE_MATRIX_PROPERTIES_NV;
    uint32_t count = room;
    if (gpu->get.nv_matrices(gpu->handle, &count, shapes) != VK_SUCCESS)
        return false;
    for (uint32_t i = 0; i < count && i < room; i++) {
        struct khr_matrix shape = {
            .m = shapes[i].MSize,
            .n = shapes[i].NSize,
            .k = shapes[i].KSize,
            .a_type = shapes[i].AType,
            .b_type = shapes[i].BType,
            .c_type = shapes[i].CType,
            .result_type = shapes[i].DType,
            .scope = shapes[i].scope,
        };
        PB_APPEND(gpu->arena, gpu->set, nv_cooperative_matrices, read_matrix(gpu->arena, &shape));
    }
    return true;
}

void record_cooperative_matrices(struct gpu *gpu)
{
    bool all_khr = !gpu_has(gpu, "VK_KHR_cooperative_matrix") || list_matrices(gpu);
    bool all_nv = !gpu_has(gpu, VK_NV_COOPERATIVE_MATRIX_EXTENSION_NAME) || list_nv_matrices(gpu);
    if (all_khr && all_nv)
        gpu_mark_recorded(gpu, PB_PART_COOPERATIVE_MATRICES);
}
