/* Buffers with their memory, and copies between them. */
#pragma once

#include "daemon/probe/kernels/engine/commands.h"

enum place {
    PLACE_DEVICE,
    PLACE_UPLOAD,
    PLACE_READBACK,
    /* Host-visible and coherent, and not mapped here. */
    PLACE_COHERENT,
};

enum {
    TRANSFER_USAGE = VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT
};

struct gpu_buffer {
    VkBuffer handle;
    VkDeviceMemory memory;
    VkDeviceSize size;
    uint32_t *words;         /* mapped, for upload and readback */
    VkDeviceAddress address; /* from gpu_buffer_new_addressed() */
};

/* The best of `type_bits` for `place`. False, with nothing recorded, if none will do. */
bool memory_choose_type(const struct offer *offer, uint32_t type_bits, enum place place,
                        uint32_t *type);

/* `next` extends the VkMemoryAllocateInfo. Keeps to the run's limit and the heap's budget. */
bool memory_allocate(struct run *run, VkDeviceSize size, uint32_t type, const void *next,
                     VkDeviceMemory *memory);

/* A readback buffer starts poisoned. */
bool gpu_buffer_new(struct run *run, struct gpu_buffer *buffer, VkDeviceSize size,
                    enum place place);

/* A buffer in device memory that shaders reach by its address. Needs CAN_ADDRESS. */
bool gpu_buffer_new_addressed(struct run *run, struct gpu_buffer *buffer, VkDeviceSize size,
                              VkBufferUsageFlags further_usage);

/* A buffer for transfers that may be bound to external memory, and is not yet. */
bool gpu_buffer_new_external(struct run *run, struct gpu_buffer *buffer, VkDeviceSize size,
                             VkExternalMemoryHandleTypeFlagBits type,
                             VkMemoryRequirements *requirements);

/* An upload buffer that holds the pattern of `seed`. */
bool gpu_buffer_new_pattern(struct run *run, struct gpu_buffer *buffer, VkDeviceSize size,
                            uint32_t seed);

/* After the host has written `words`, and before it reads them. */
bool gpu_buffer_flush(struct run *run, const struct gpu_buffer *buffer);
bool gpu_buffer_invalidate(struct run *run, const struct gpu_buffer *buffer);
/* Poisons a readback buffer again. */
bool gpu_buffer_poison(struct run *run, const struct gpu_buffer *buffer);

/* Checks a readback buffer, after the wait, against the pattern of `seed`. */
bool gpu_buffer_expect_pattern(struct run *run, const struct gpu_buffer *buffer, uint32_t seed,
                               const char *what);

/* These record commands; each but the last ends with a barrier. */
void record_fill(struct run *run, const struct gpu_buffer *buffer, uint32_t word);
void record_poison(struct run *run, const struct gpu_buffer *buffer);
/* Fills the buffer with `data`, through a staging buffer. */
bool record_upload(struct run *run, const void *data, const struct gpu_buffer *to);
/* As much as the smaller of the two holds. */
void record_copy(struct run *run, const struct gpu_buffer *from, const struct gpu_buffer *to);
void record_copy_part(struct run *run, const struct gpu_buffer *from, const struct gpu_buffer *to,
                      VkBufferCopy part);
