#pragma once

// For clang-tidy only. Boost 1.74 casts -1 to these enumerations, which newer Clang refuses unless they
// have a fixed underlying type. The macros give them one.
// clang-format off
#define int_float_mixture_enum int_float_mixture_enum : int
#define sign_mixture_enum sign_mixture_enum : int
#define udt_builtin_mixture_enum udt_builtin_mixture_enum : int
// clang-format on
#include <boost/numeric/conversion/int_float_mixture_enum.hpp>
#include <boost/numeric/conversion/sign_mixture_enum.hpp>
#include <boost/numeric/conversion/udt_builtin_mixture_enum.hpp>
#undef int_float_mixture_enum
#undef sign_mixture_enum
#undef udt_builtin_mixture_enum
