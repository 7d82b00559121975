/* Asks the first device about H.264 and H.265 with the structures of the Vulkan headers,
 * as a check on the catalog's. It is compiled in the lab, whose headers have encoding.
 * Prints a line for each supported profile: operation, profile, picture layout, chroma,
 * luma depth, chroma depth, width, height, DPB slots, level, quality levels, the last
 * level's GOP length, and the formats of its pictures. */
#include <stdio.h>
#include <vulkan/vulkan.h>

#ifdef VK_KHR_video_encode_h264

#define TYPE(name) .sType = VK_STRUCTURE_TYPE_##name##_KHR
#define CALL(name, ...) ((PFN_##name)vkGetInstanceProcAddr(instance, #name))(device, __VA_ARGS__)

static VkInstance instance;
static VkPhysicalDevice device;

static void print_formats(const VkVideoProfileInfoKHR *profile, VkImageUsageFlags usage)
{
    VkVideoProfileListInfoKHR list = {TYPE(VIDEO_PROFILE_LIST_INFO), NULL, 1, profile};
    VkPhysicalDeviceVideoFormatInfoKHR info = {TYPE(PHYSICAL_DEVICE_VIDEO_FORMAT_INFO), &list,
                                               usage};
    VkVideoFormatPropertiesKHR formats[64];
    uint32_t count = 64;
    for (uint32_t i = 0; i < count; i++)
        formats[i] = (VkVideoFormatPropertiesKHR){TYPE(VIDEO_FORMAT_PROPERTIES)};
    if (CALL(vkGetPhysicalDeviceVideoFormatPropertiesKHR, &info, &count, formats) != VK_SUCCESS)
        count = 0;
    for (uint32_t i = 0; i < count; i++)
        printf(" %d", formats[i].format);
    putchar('\n');
}

static uint32_t gop_length(const VkVideoProfileInfoKHR *profile, uint32_t level, int h264)
{
    VkPhysicalDeviceVideoEncodeQualityLevelInfoKHR info = {
        TYPE(PHYSICAL_DEVICE_VIDEO_ENCODE_QUALITY_LEVEL_INFO), NULL, profile, level};
    VkVideoEncodeH264QualityLevelPropertiesKHR of_264 = {
        TYPE(VIDEO_ENCODE_H264_QUALITY_LEVEL_PROPERTIES)};
    VkVideoEncodeH265QualityLevelPropertiesKHR of_265 = {
        TYPE(VIDEO_ENCODE_H265_QUALITY_LEVEL_PROPERTIES)};
    VkVideoEncodeQualityLevelPropertiesKHR head = {TYPE(VIDEO_ENCODE_QUALITY_LEVEL_PROPERTIES),
                                                   h264 ? (void *)&of_264 : (void *)&of_265};
    CALL(vkGetPhysicalDeviceVideoEncodeQualityLevelPropertiesKHR, &info, &head);
    return h264 ? of_264.preferredGopFrameCount : of_265.preferredGopFrameCount;
}

/* `codec` is 0 to 3: decoding H.264 and H.265, then encoding them. */
static void ask(int codec, int idc, int layout, VkVideoProfileInfoKHR profile)
{
    void *own_profile[] = {
        &(VkVideoDecodeH264ProfileInfoKHR){TYPE(VIDEO_DECODE_H264_PROFILE_INFO), NULL, idc, layout},
        &(VkVideoDecodeH265ProfileInfoKHR){TYPE(VIDEO_DECODE_H265_PROFILE_INFO), NULL, idc},
        &(VkVideoEncodeH264ProfileInfoKHR){TYPE(VIDEO_ENCODE_H264_PROFILE_INFO), NULL, idc},
        &(VkVideoEncodeH265ProfileInfoKHR){TYPE(VIDEO_ENCODE_H265_PROFILE_INFO), NULL, idc}};
    VkVideoDecodeH264CapabilitiesKHR decode_264 = {TYPE(VIDEO_DECODE_H264_CAPABILITIES)};
    VkVideoDecodeH265CapabilitiesKHR decode_265 = {TYPE(VIDEO_DECODE_H265_CAPABILITIES)};
    VkVideoEncodeH264CapabilitiesKHR encode_264 = {TYPE(VIDEO_ENCODE_H264_CAPABILITIES)};
    VkVideoEncodeH265CapabilitiesKHR encode_265 = {TYPE(VIDEO_ENCODE_H265_CAPABILITIES)};
    void *own[] = {&decode_264, &decode_265, &encode_264, &encode_265};
    VkVideoDecodeCapabilitiesKHR decode = {TYPE(VIDEO_DECODE_CAPABILITIES), own[codec]};
    VkVideoEncodeCapabilitiesKHR encode = {TYPE(VIDEO_ENCODE_CAPABILITIES), own[codec]};
    VkVideoCapabilitiesKHR head = {TYPE(VIDEO_CAPABILITIES),
                                   codec < 2 ? (void *)&decode : (void *)&encode};
    profile.pNext = own_profile[codec];
    profile.videoCodecOperation = (1 + codec % 2) << (codec < 2 ? 0 : 16);
    if (CALL(vkGetPhysicalDeviceVideoCapabilitiesKHR, &profile, &head) != VK_SUCCESS)
        return;
    int levels[] = {decode_264.maxLevelIdc, decode_265.maxLevelIdc, encode_264.maxLevelIdc,
                    encode_265.maxLevelIdc};
    printf("%d %d %d %u %u %u %u %u %u %d %u %u", profile.videoCodecOperation, idc, layout,
           profile.chromaSubsampling, profile.lumaBitDepth, profile.chromaBitDepth,
           head.maxCodedExtent.width, head.maxCodedExtent.height, head.maxDpbSlots, levels[codec],
           encode.maxQualityLevels,
           codec < 2 ? 0 : gop_length(&profile, encode.maxQualityLevels - 1, codec == 2));
    print_formats(&profile, codec < 2 ? VK_IMAGE_USAGE_VIDEO_DECODE_DST_BIT_KHR
                                      : VK_IMAGE_USAGE_VIDEO_ENCODE_SRC_BIT_KHR);
}

static void ask_each_sampling(int codec, int idc, int layout)
{
    for (uint32_t chroma = 1; chroma <= 8; chroma *= 2)
        for (uint32_t luma = 1; luma <= 16; luma *= 4)
            for (uint32_t other = 1; other <= 16; other *= 4)
                if (chroma != VK_VIDEO_CHROMA_SUBSAMPLING_MONOCHROME_BIT_KHR || other == luma)
                    ask(codec, idc, layout,
                        (VkVideoProfileInfoKHR){TYPE(VIDEO_PROFILE_INFO), NULL, 0, chroma, luma,
                                                other});
}

int main(void)
{
    static const int profiles[][7] = {{66, 77, 100, 110, 122, 244}, {1, 2, 3, 4, 9}};
    VkApplicationInfo application = {VK_STRUCTURE_TYPE_APPLICATION_INFO,
                                     .apiVersion = VK_API_VERSION_1_3};
    VkInstanceCreateInfo info = {VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                 .pApplicationInfo = &application};
    if (vkCreateInstance(&info, NULL, &instance) != VK_SUCCESS ||
        vkEnumeratePhysicalDevices(instance, &(uint32_t){1}, &device) != VK_SUCCESS || !device)
        return 1;
    for (int codec = 0; codec < 4; codec++)
        for (const int *idc = profiles[codec % 2]; *idc; idc++)
            for (int layout = 0; layout < (codec ? 1 : 3); layout++)
                ask_each_sampling(codec, *idc, layout);
    vkDestroyInstance(instance, NULL);
    return 0;
}

#endif
