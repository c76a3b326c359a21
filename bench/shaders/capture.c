// A stand-in for libvulkan.so.1 that saves the SPIR-V of each shader as $SPIRV_FOLDER/0.spv, 1.spv and so on. It passes
// all else to $REAL_VULKAN, but builds no pipeline, since a software driver takes seconds for each. So it can
// also claim f16, which that driver lacks.
#define VK_NO_PROTOTYPES
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vulkan.h>

static PFN_vkGetDeviceProcAddr realDeviceProc;
static PFN_vkCreateShaderModule realCreateModule;
static PFN_vkGetPhysicalDeviceFeatures2 realFeatures;
static PFN_vkCreateDevice realCreateDevice;
static PFN_vkEnumerateDeviceExtensionProperties realExtensions;

static const VkExtensionProperties F16 = {VK_KHR_SHADER_FLOAT16_INT8_EXTENSION_NAME, 1};

static VkResult extensions(VkPhysicalDevice device, const char *layer, uint32_t *count, VkExtensionProperties *found) {
  VkResult result = realExtensions(device, layer, count, found);
  if (found) found[*count] = F16;
  ++*count;
  return result;
}

static void setF16(const void *chain, VkBool32 has) {
  for (VkBaseOutStructure *link = (void *)chain; link; link = link->pNext) {
    if (link->sType == VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2)
      ((VkPhysicalDeviceFeatures2 *)link)->features.shaderInt16 = has;
    if (link->sType == VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SHADER_FLOAT16_INT8_FEATURES)
      ((VkPhysicalDeviceShaderFloat16Int8Features *)link)->shaderFloat16 = has;
    if (link->sType == VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_16BIT_STORAGE_FEATURES) {
      VkPhysicalDevice16BitStorageFeatures *storage = (void *)link;
      storage->storageBuffer16BitAccess = storage->uniformAndStorageBuffer16BitAccess = has;
      storage->storageInputOutput16 = storage->storagePushConstant16 = has;
    }
  }
}

static void features(VkPhysicalDevice device, VkPhysicalDeviceFeatures2 *found) {
  realFeatures(device, found);
  setF16(found, VK_TRUE);
}

static VkResult createDevice(VkPhysicalDevice physical, const VkDeviceCreateInfo *info,
                             const VkAllocationCallbacks *allocator, VkDevice *device) {
  setF16(info->pNext, VK_FALSE);
  const char *names[info->enabledExtensionCount + 1];
  VkDeviceCreateInfo plain = *info;
  plain.ppEnabledExtensionNames = names;
  plain.enabledExtensionCount = 0;
  for (uint32_t i = 0; i < info->enabledExtensionCount; i++)
    if (strcmp(info->ppEnabledExtensionNames[i], F16.extensionName))
      names[plain.enabledExtensionCount++] = info->ppEnabledExtensionNames[i];
  return realCreateDevice(physical, &plain, allocator, device);
}

static VkResult createModule(VkDevice device, const VkShaderModuleCreateInfo *info,
                             const VkAllocationCallbacks *allocator, VkShaderModule *module) {
  static int count;
  char path[4096];
  snprintf(path, sizeof path, "%s/%d.spv", getenv("SPIRV_FOLDER"), count++);
  FILE *file = fopen(path, "wb");
  if (!file || fwrite(info->pCode, info->codeSize, 1, file) != 1 || fclose(file)) return VK_ERROR_UNKNOWN;
  return realCreateModule(device, info, allocator, module);
}

static VkResult createPipelines(VkDevice device, VkPipelineCache cache, uint32_t count,
                                const VkComputePipelineCreateInfo *infos, const VkAllocationCallbacks *allocator,
                                VkPipeline *pipelines) {
  for (uint32_t i = 0; i < count; i++) pipelines[i] = (VkPipeline)1;
  return VK_SUCCESS;
}

static void destroyPipeline(VkDevice device, VkPipeline pipeline, const VkAllocationCallbacks *allocator) {}

static PFN_vkVoidFunction deviceProc(VkDevice device, const char *name) {
  if (!strcmp(name, "vkCreateComputePipelines")) return (PFN_vkVoidFunction)createPipelines;
  if (!strcmp(name, "vkDestroyPipeline")) return (PFN_vkVoidFunction)destroyPipeline;
  if (strcmp(name, "vkCreateShaderModule")) return realDeviceProc(device, name);
  realCreateModule = (PFN_vkCreateShaderModule)realDeviceProc(device, name);
  return (PFN_vkVoidFunction)createModule;
}

PFN_vkVoidFunction vkGetInstanceProcAddr(VkInstance instance, const char *name) {
  static PFN_vkGetInstanceProcAddr real;
  if (!real) real = (PFN_vkGetInstanceProcAddr)dlsym(dlopen(getenv("REAL_VULKAN"), RTLD_NOW), "vkGetInstanceProcAddr");
  PFN_vkVoidFunction found = real(instance, name);
#define WRAP(function, saved, own) \
  if (found && !strcmp(name, #function)) return saved = (PFN_##function)found, (PFN_vkVoidFunction)own
  WRAP(vkEnumerateDeviceExtensionProperties, realExtensions, extensions);
  WRAP(vkGetPhysicalDeviceFeatures2, realFeatures, features);
  WRAP(vkCreateDevice, realCreateDevice, createDevice);
  WRAP(vkGetDeviceProcAddr, realDeviceProc, deviceProc);
  return found;
}
