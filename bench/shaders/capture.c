// A stand-in for libvulkan.so.1 that saves the SPIR-V of each shader as $SPIRV_FOLDER/0.spv, 1.spv and so on. It passes
// all else to $REAL_VULKAN, but builds no pipeline, since a software driver takes seconds for each.
#define VK_NO_PROTOTYPES
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vulkan.h>

static PFN_vkGetDeviceProcAddr realDeviceProc;
static PFN_vkCreateShaderModule realCreateModule;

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
  if (strcmp(name, "vkGetDeviceProcAddr")) return real(instance, name);
  realDeviceProc = (PFN_vkGetDeviceProcAddr)real(instance, name);
  return (PFN_vkVoidFunction)deviceProc;
}
