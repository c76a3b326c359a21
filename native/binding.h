// Makes a C++ function callable from JavaScript with the arguments of its WebAssembly twin.
#pragma once
#include <node_api.h>

#include <type_traits>
#include <utility>

/** The start of this thread's WebAssembly memory. */
static thread_local char* memory;

/** A pointer arrives as an address in that memory, where 0 stands for none. */
template <class T>
static inline T argument(napi_env env, napi_value value) {
  double number = 0;
  bool truth = false;
  if (napi_get_value_double(env, value, &number) != napi_ok && napi_get_value_bool(env, value, &truth) == napi_ok)
    number = truth;
  if constexpr (std::is_pointer_v<T>) return number ? T(memory + size_t(number)) : nullptr;
  else return T(number);
}

template <class Result, class... Arguments, size_t... I>
static inline napi_value call(Result (*kernel)(Arguments...), napi_env env, napi_callback_info info,
                              std::index_sequence<I...>) {
  size_t count = sizeof...(I);
  napi_value values[sizeof...(I)], result = nullptr;
  napi_get_cb_info(env, info, &count, values, nullptr, nullptr);
  if constexpr (std::is_void_v<Result>) kernel(argument<Arguments>(env, values[I])...);
  else napi_create_double(env, kernel(argument<Arguments>(env, values[I])...), &result);
  return result;
}

template <class Result, class... Arguments>
constexpr auto placesOf(Result (*)(Arguments...)) {
  return std::index_sequence_for<Arguments...>();
}

template <auto kernel>
static napi_value bound(napi_env env, napi_callback_info info) {
  return call(kernel, env, info, placesOf(kernel));
}

static napi_value useMemory(napi_env env, napi_callback_info info) {
  size_t count = 1;
  napi_value buffer;
  napi_get_cb_info(env, info, &count, &buffer, nullptr, nullptr);
  napi_get_arraybuffer_info(env, buffer, (void**)&memory, nullptr);
  return nullptr;
}

#define METHOD(name, callback) {name, nullptr, callback, nullptr, nullptr, nullptr, napi_enumerable, nullptr}
#define KERNEL(name) METHOD(#name, bound<name>)
