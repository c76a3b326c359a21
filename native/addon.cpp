// Offers each set of kernels that this processor can run. This file alone is compiled for any x86-64 processor.
#include <node_api.h>

napi_value avx2(napi_env env);
napi_value avx512(napi_env env);

NAPI_MODULE_INIT() {
  __builtin_cpu_init();
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") || !__builtin_cpu_supports("bmi2"))
    return exports;
  napi_set_named_property(env, exports, "avx2", avx2(env));
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl"))
    napi_set_named_property(env, exports, "avx512", avx512(env));
  return exports;
}
