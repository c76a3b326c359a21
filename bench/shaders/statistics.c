// Compiles each SPIR-V file on the first Vulkan device, and prints the driver's statistics as one JSON object a line.
#include <stdio.h>
#include <stdlib.h>
#include <vulkan/vulkan.h>

#define CHECK(call) \
  if ((call) < 0) return fprintf(stderr, "%s failed\n", #call), 1
#define TYPE(name) .sType = VK_STRUCTURE_TYPE_##name

enum { BINDINGS = 16, MOST_STATISTICS = 64, OP_ENTRY_POINT = 15 };

static uint32_t words[1 << 22];

static const char *entryPointOf(const uint32_t *code) {
  for (code += 5; (*code & 0xffff) != OP_ENTRY_POINT; code += *code >> 16) {}
  return (const char *)(code + 3);
}

static int report(VkDevice device, VkPipelineLayout layout, const char *path) {
  FILE *file = fopen(path, "rb");
  CHECK(file ? 0 : -1);
  VkShaderModuleCreateInfo source = {TYPE(SHADER_MODULE_CREATE_INFO), .pCode = words};
  source.codeSize = fread(words, 1, sizeof words, file);
  fclose(file);
  VkComputePipelineCreateInfo info = {
      TYPE(COMPUTE_PIPELINE_CREATE_INFO), .flags = VK_PIPELINE_CREATE_CAPTURE_STATISTICS_BIT_KHR, .layout = layout,
      .stage = {TYPE(PIPELINE_SHADER_STAGE_CREATE_INFO), .stage = VK_SHADER_STAGE_COMPUTE_BIT, .pName = entryPointOf(words)}};
  CHECK(vkCreateShaderModule(device, &source, NULL, &info.stage.module));
  VkPipelineExecutableInfoKHR executable = {TYPE(PIPELINE_EXECUTABLE_INFO_KHR)};
  CHECK(vkCreateComputePipelines(device, VK_NULL_HANDLE, 1, &info, NULL, &executable.pipeline));
  VkPipelineExecutableStatisticKHR statistics[MOST_STATISTICS];
  uint32_t count = MOST_STATISTICS;
  for (uint32_t i = 0; i < count; i++) statistics[i] = (VkPipelineExecutableStatisticKHR){TYPE(PIPELINE_EXECUTABLE_STATISTIC_KHR)};
  PFN_vkGetPipelineExecutableStatisticsKHR read =
      (PFN_vkGetPipelineExecutableStatisticsKHR)vkGetDeviceProcAddr(device, "vkGetPipelineExecutableStatisticsKHR");
  CHECK(read(device, &executable, &count, statistics));
  for (uint32_t i = 0; i < count; i++)
    printf("%s\"%s\": %llu", i ? ", " : "{", statistics[i].name, (unsigned long long)statistics[i].value.u64);
  puts("}");
  return 0;
}

int main(int count, char **paths) {
  VkApplicationInfo application = {TYPE(APPLICATION_INFO), .apiVersion = VK_API_VERSION_1_2};
  VkInstance instance;
  CHECK(vkCreateInstance(&(VkInstanceCreateInfo){TYPE(INSTANCE_CREATE_INFO), .pApplicationInfo = &application}, NULL, &instance));
  VkPhysicalDevice card;
  uint32_t cards = 1;
  CHECK(vkEnumeratePhysicalDevices(instance, &cards, &card));
  CHECK((int)cards - 1);
  VkPhysicalDevicePipelineExecutablePropertiesFeaturesKHR feature = {
      TYPE(PHYSICAL_DEVICE_PIPELINE_EXECUTABLE_PROPERTIES_FEATURES_KHR), .pipelineExecutableInfo = VK_TRUE};
  VkDeviceQueueCreateInfo queue = {TYPE(DEVICE_QUEUE_CREATE_INFO), .queueCount = 1, .pQueuePriorities = &(float){1}};
  VkDeviceCreateInfo wanted = {
      TYPE(DEVICE_CREATE_INFO), .pNext = &feature, .queueCreateInfoCount = 1, .pQueueCreateInfos = &queue,
      .enabledExtensionCount = 1, .ppEnabledExtensionNames = &(const char *){"VK_KHR_pipeline_executable_properties"}};
  VkDevice device;
  CHECK(vkCreateDevice(card, &wanted, NULL, &device));
  // One layout serves every kernel, since all kinds of buffer compile alike.
  VkDescriptorSetLayoutBinding bindings[BINDINGS];
  for (uint32_t i = 0; i < BINDINGS; i++)
    bindings[i] = (VkDescriptorSetLayoutBinding){i, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_COMPUTE_BIT};
  VkDescriptorSetLayoutCreateInfo setInfo = {TYPE(DESCRIPTOR_SET_LAYOUT_CREATE_INFO), .bindingCount = BINDINGS, .pBindings = bindings};
  VkDescriptorSetLayout set;
  CHECK(vkCreateDescriptorSetLayout(device, &setInfo, NULL, &set));
  VkPipelineLayoutCreateInfo layoutInfo = {
      TYPE(PIPELINE_LAYOUT_CREATE_INFO), .setLayoutCount = 1, .pSetLayouts = &set, .pushConstantRangeCount = 1,
      .pPushConstantRanges = &(VkPushConstantRange){VK_SHADER_STAGE_COMPUTE_BIT, 0, 128}};
  VkPipelineLayout layout;
  CHECK(vkCreatePipelineLayout(device, &layoutInfo, NULL, &layout));
  for (int i = 1; i < count; i++) CHECK(-report(device, layout, paths[i]));
  return 0;
}
