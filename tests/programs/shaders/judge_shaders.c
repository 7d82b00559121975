/* Asks the Khronos validation layer about SPIR-V modules, on the first device, with
 * everything enabled that the device offers. It knows nothing of SPIR-V itself.
 *
 * Each line of input is FILE OFFSET SIZE compute|other [ID=VALUE]...; for each, it prints
 * the layer's errors as "error\tID\tTEXT", and then "end". A compute module also goes into a
 * pipeline, whose layout is as large as the device allows. The driver is told to give up
 * rather than compile it. */
#include <stdio.h>
#include <stdlib.h>
#include <vulkan/vulkan.h>

#include "client/catalog/catalog.h"

enum {
    EXTENSION_LIMIT = 1024,
    SET_LIMIT = 64,
    BINDINGS = 16,
    CONSTANT_LIMIT = 32,
    UNUSED_ID = 1000,
    LINE_SIZE = 8192
};

struct judge {
    struct arena *arena;
    VkPhysicalDeviceProperties properties;
    VkExtensionProperties extensions[EXTENSION_LIMIT];
    uint32_t extension_count;
    VkDevice device;
    VkPipelineLayout layout;
    bool listening;
};

static void check(bool holds, const char *what)
{
    if (holds)
        return;
    fprintf(stderr, "judge_shaders: cannot %s\n", what);
    exit(1);
}

static VkBool32 on_message(VkDebugUtilsMessageSeverityFlagBitsEXT severity,
                           VkDebugUtilsMessageTypeFlagsEXT types,
                           const VkDebugUtilsMessengerCallbackDataEXT *message, void *context)
{
    (void)severity, (void)types;
    if (!((struct judge *)context)->listening)
        return VK_FALSE;
    printf("error\t%s\t", message->pMessageIdName ? message->pMessageIdName : "");
    for (const char *at = message->pMessage; *at; at++)
        putchar(*at < ' ' ? ' ' : *at);
    putchar('\n');
    return VK_FALSE;
}

static bool has_extension(const void *context, const char *name)
{
    const struct judge *judge = context;
    for (uint32_t i = 0; i < judge->extension_count; i++)
        if (strcmp(judge->extensions[i].extensionName, name) == 0)
            return true;
    return false;
}

static void *feature_chain(const struct judge *judge)
{
    const struct catalog *catalog = catalog_builtin();
    VkBaseOutStructure *chain = NULL;
    for (size_t i = 0; i < catalog->structure_count; i++) {
        const struct catalog_structure *structure = &catalog->structures[i];
        if (structure->role != ROLE_FEATURES || !structure->type ||
            !catalog_provided(structure->providers, structure->provider_count,
                              judge->properties.apiVersion, has_extension, judge))
            continue;
        VkBaseOutStructure *link = arena_array(judge->arena, 1, structure->size);
        *link = (VkBaseOutStructure){structure->type, chain};
        chain = link;
    }
    return chain;
}

static void open_device(struct judge *judge, VkPhysicalDevice gpu)
{
    vkGetPhysicalDeviceProperties(gpu, &judge->properties);
    judge->extension_count = EXTENSION_LIMIT;
    vkEnumerateDeviceExtensionProperties(gpu, NULL, &judge->extension_count, judge->extensions);
    const char **names = ARENA_ARRAY(judge->arena, const char *, judge->extension_count);
    for (uint32_t i = 0; i < judge->extension_count; i++)
        names[i] = judge->extensions[i].extensionName;
    VkPhysicalDeviceFeatures2 features = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2,
                                          .pNext = feature_chain(judge)};
    vkGetPhysicalDeviceFeatures2(gpu, &features);
    const VkDeviceQueueCreateInfo queue = {.sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
                                           .queueCount = 1,
                                           .pQueuePriorities = &(float){1}};
    const VkDeviceCreateInfo info = {.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                                     .pNext = &features,
                                     .queueCreateInfoCount = 1,
                                     .pQueueCreateInfos = &queue,
                                     .enabledExtensionCount = judge->extension_count,
                                     .ppEnabledExtensionNames = names};
    check(vkCreateDevice(gpu, &info, NULL, &judge->device) == VK_SUCCESS, "make a device");
}

static void make_layout(struct judge *judge)
{
    const VkPhysicalDeviceLimits *limits = &judge->properties.limits;
    VkDescriptorSetLayoutBinding bindings[BINDINGS];
    for (uint32_t i = 0; i < BINDINGS; i++)
        bindings[i] = (VkDescriptorSetLayoutBinding){i, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1,
                                                     VK_SHADER_STAGE_COMPUTE_BIT, NULL};
    const VkDescriptorSetLayoutCreateInfo set = {
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
        .bindingCount = BINDINGS,
        .pBindings = bindings};
    VkDescriptorSetLayout sets[SET_LIMIT];
    check(limits->maxBoundDescriptorSets <= SET_LIMIT &&
              vkCreateDescriptorSetLayout(judge->device, &set, NULL, sets) == VK_SUCCESS,
          "make a set layout");
    for (size_t i = 1; i < SET_LIMIT; i++)
        sets[i] = sets[0];
    const VkPushConstantRange range = {VK_SHADER_STAGE_COMPUTE_BIT, 0,
                                       limits->maxPushConstantsSize};
    const VkPipelineLayoutCreateInfo info = {.sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
                                             .setLayoutCount = limits->maxBoundDescriptorSets,
                                             .pSetLayouts = sets,
                                             .pushConstantRangeCount = 1,
                                             .pPushConstantRanges = &range};
    check(vkCreatePipelineLayout(judge->device, &info, NULL, &judge->layout) == VK_SUCCESS,
          "make a pipeline layout");
}

static void judge_pipeline(const struct judge *judge, VkShaderModule module, char *constants)
{
    VkSpecializationMapEntry entries[CONSTANT_LIMIT];
    uint32_t values[CONSTANT_LIMIT] = {0};
    uint32_t count = 0;
    /* For a matrix's shape the layer takes the entry whose place, not whose id, is the
     * constant's. So each stands at that place, and the gaps set ids that no module has. */
    for (uint32_t i = 0; i < CONSTANT_LIMIT; i++)
        entries[i] = (VkSpecializationMapEntry){UNUSED_ID + i, i * sizeof *values, sizeof *values};
    for (char *word; (word = strsep(&constants, "\t"));) {
        uint32_t id = strtoul(word, &word, 10);
        check(id < CONSTANT_LIMIT, "set so high a constant");
        entries[id].constantID = id;
        values[id] = strtoul(word + 1, NULL, 10);
        count = id < count ? count : id + 1;
    }
    const VkSpecializationInfo specialization = {count, entries, count * sizeof *values, values};
    const VkComputePipelineCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        .flags = VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT,
        .stage = {.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
                  .stage = VK_SHADER_STAGE_COMPUTE_BIT,
                  .module = module,
                  .pName = "main",
                  .pSpecializationInfo = count ? &specialization : NULL},
        .layout = judge->layout};
    VkPipeline pipeline = VK_NULL_HANDLE;
    vkCreateComputePipelines(judge->device, VK_NULL_HANDLE, 1, &info, NULL, &pipeline);
    vkDestroyPipeline(judge->device, pipeline, NULL);
}

static void judge_line(const struct judge *judge, char *line)
{
    const char *fields[4];
    for (size_t i = 0; i < 4; i++)
        check((fields[i] = strsep(&line, "\t")), "read a line");
    size_t size = strtoul(fields[2], NULL, 10);
    uint32_t *code = malloc(size);
    FILE *file = fopen(fields[0], "rb");
    check(code && file && fseek(file, strtol(fields[1], NULL, 10), SEEK_SET) == 0 &&
              fread(code, 1, size, file) == size && fclose(file) == 0,
          "read a module");
    const VkShaderModuleCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, .codeSize = size, .pCode = code};
    VkShaderModule module;
    check(vkCreateShaderModule(judge->device, &info, NULL, &module) == VK_SUCCESS, "make a module");
    if (strcmp(fields[3], "compute") == 0)
        judge_pipeline(judge, module, line);
    vkDestroyShaderModule(judge->device, module, NULL);
    free(code);
    puts("end");
}

static VkPhysicalDevice open_instance(struct judge *judge)
{
    const VkApplicationInfo application = {.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO,
                                           .apiVersion = VK_MAKE_API_VERSION(0, 1, 4, 0)};
    const VkInstanceCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
        .pApplicationInfo = &application,
        .enabledLayerCount = 1,
        .ppEnabledLayerNames = (const char *[]){"VK_LAYER_KHRONOS_validation"},
        .enabledExtensionCount = 1,
        .ppEnabledExtensionNames = (const char *[]){VK_EXT_DEBUG_UTILS_EXTENSION_NAME}};
    VkInstance instance;
    check(vkCreateInstance(&info, NULL, &instance) == VK_SUCCESS, "load the validation layer");
    const VkDebugUtilsMessengerCreateInfoEXT listener = {
        .sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CREATE_INFO_EXT,
        .messageSeverity = VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT,
        .messageType = VK_DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT,
        .pfnUserCallback = on_message,
        .pUserData = judge};
    PFN_vkCreateDebugUtilsMessengerEXT listen =
        (PFN_vkCreateDebugUtilsMessengerEXT)vkGetInstanceProcAddr(instance,
                                                                  "vkCreateDebugUtilsMessengerEXT");
    VkDebugUtilsMessengerEXT messenger;
    check(listen && listen(instance, &listener, NULL, &messenger) == VK_SUCCESS, "hear the layer");
    VkPhysicalDevice gpu = VK_NULL_HANDLE;
    vkEnumeratePhysicalDevices(instance, &(uint32_t){1}, &gpu);
    check(gpu, "find a device");
    return gpu;
}

int main(void)
{
    static struct judge judge;
    check((judge.arena = arena_new()), "get memory");
    /* By default the layer falls silent after ten alike, and passes over modules it has seen. */
    setenv("VK_KHRONOS_VALIDATION_ENABLE_MESSAGE_LIMIT", "false", 1);
    setenv("VK_KHRONOS_VALIDATION_DUPLICATE_MESSAGE_LIMIT", "0", 1);
    setenv("VK_KHRONOS_VALIDATION_CHECK_SHADERS_CACHING", "false", 1);
    /* The layer objects to so greedy a device and layout, which is beside the point. */
    open_device(&judge, open_instance(&judge));
    make_layout(&judge);
    judge.listening = true;
    for (char line[LINE_SIZE]; fgets(line, sizeof line, stdin);) {
        line[strcspn(line, "\n")] = '\0';
        judge_line(&judge, line);
    }
    return 0;
}
