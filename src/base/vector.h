/* Loops over vectors, and scalar helpers for step control. */
#ifndef GB_VECTOR_H
#define GB_VECTOR_H

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* Compiles a static function twice; the loader picks the AVX2 and FMA copy where the CPU has them.
   That needs glibc's indirect functions, whose resolvers run before ThreadSanitizer is ready. */
#if !defined(__x86_64__) || !defined(__GLIBC__) || defined(__SANITIZE_THREAD__)
#define GB_VECTORISED
#elif defined(__clang__)
#if __clang_major__ >= 14 && !__has_feature(thread_sanitizer) && !defined(__clang_analyzer__)
#define GB_VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define GB_VECTORISED
#endif
#elif __GNUC__ >= 12
#define GB_VECTORISED __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define GB_VECTORISED __attribute__((target_clones("avx2", "default")))
#endif

/* Before a loop whose arrays do not overlap. Only GCC knows the pragma. */
#ifdef __clang__
#define GB_INDEPENDENT_ITERATIONS
#else
#define GB_INDEPENDENT_ITERATIONS _Pragma("GCC ivdep")
#endif

/* For kernels that take on their caller's instruction set and constant sizes. */
#define GB_INLINE static inline __attribute__((always_inline))

/* Four numbers that arithmetic takes at once. Not for arguments or results, since the two copies
   of a function would pass them differently. */
typedef double gb_quad __attribute__((vector_size(4 * sizeof(double)), aligned(sizeof(double))));

/* Unlike fmin and fmax these are one instruction. They return b if either is NaN. */
GB_INLINE double gb_min(double a, double b) { return a < b ? a : b; }
GB_INLINE double gb_max(double a, double b) { return a > b ? a : b; }
GB_INLINE double gb_clamp(double x, double low, double high) {
  return gb_min(gb_max(x, low), high);
}

/* Logarithms and powers to about 1%, several times sooner than the library's. The bits of a double
   are a piecewise linear log2; a parabola on each piece takes out most of the rest. */
#define GB_LOG2_BULGE 0.344

/* log2 |x|, between -1023 and 1024 even for 0 and NaN. */
GB_INLINE double gb_rough_log2(double x) {
  const int64_t one = INT64_C(1023) << 52, fraction = (INT64_C(1) << 52) - 1;
  int64_t bits;
  memcpy(&bits, &x, sizeof bits);
  double exponent = (double)((bits >> 52 & 2047) - 1023), m;
  bits = (bits & fraction) | one;
  memcpy(&m, &bits, sizeof m);
  return exponent + (m - 1) * (1 + 2 * GB_LOG2_BULGE - GB_LOG2_BULGE * m);
}

/* For |x| < 1000. */
GB_INLINE double gb_rough_exp2(double x) {
  double whole = floor(x), part = x - whole, power;
  int64_t bits = ((int64_t)whole + 1023) << 52;
  memcpy(&power, &bits, sizeof power);
  return power * (1 + part * (1 - GB_LOG2_BULGE + GB_LOG2_BULGE * part));
}

/* For |p| < 0.97. */
GB_INLINE double gb_rough_pow(double x, double p) { return gb_rough_exp2(p * gb_rough_log2(x)); }

GB_INLINE void gb_copy(size_t n, double *restrict to, const double *restrict from) {
  if (n > 4) {
    memcpy(to, from, n * sizeof *to);
    return;
  }
  /* One at a time: a wide load stalls on values that were just stored singly. */
  const volatile double *source = from;
  for (size_t i = 0; i < n; i++) to[i] = source[i];
}

GB_INLINE void gb_zero(size_t n, double *x) { memset(x, 0, n * sizeof *x); }

GB_INLINE void gb_swap(double **a, double **b) {
  double *first = *a;
  *a = *b;
  *b = first;
}

/* y += a x */
GB_INLINE void gb_axpy(size_t n, double a, const double *restrict x, double *restrict y) {
  for (size_t i = 0; i < n; i++) y[i] += a * x[i];
}

/* out = a x + b y; out may be x or y. */
GB_INLINE void gb_combine(size_t n, double a, const double *x, double b, const double *y,
                          double *out) {
  for (size_t i = 0; i < n; i++) out[i] = a * x[i] + b * y[i];
}

/* out = y + scale * sum_(j<count) weights_j rows_j, in one pass over out. The rows lie one after
   the other; y may be NULL or out. */
GB_INLINE void gb_add_rows(size_t n, int count, const double *weights, const double *rows,
                           double scale, const double *y, double *out) {
  enum { BLOCK = 16 };
  size_t i = 0;
  for (; i + BLOCK <= n; i += BLOCK) {
    double sum[BLOCK] = {0};
    for (int j = 0; j < count; j++)
      for (size_t k = 0; k < BLOCK; k++) sum[k] += weights[j] * rows[j * n + i + k];
    for (size_t k = 0; k < BLOCK; k++) sum[k] *= scale;
    if (y)
      for (size_t k = 0; k < BLOCK; k++) sum[k] += y[i + k];
    memcpy(out + i, sum, sizeof sum);
  }
  for (; i < n; i++) {
    double sum = 0;
    for (int j = 0; j < count; j++) sum += weights[j] * rows[j * n + i];
    out[i] = (y ? y[i] : 0) + scale * sum;
  }
}

/* The sum of (x_i w_i)^2, in eight lanes so that long loops vectorise. */
GB_INLINE double gb_weighted_squares(size_t n, const double *x, const double *w) {
  double sum = 0;
  size_t i = 0;
  if (n >= 32) {
    double lanes[8] = {0};
    for (; i + 8 <= n; i += 8)
      for (size_t k = 0; k < 8; k++) lanes[k] += (x[i + k] * w[i + k]) * (x[i + k] * w[i + k]);
    for (size_t k = 0; k < 8; k++) sum += lanes[k];
  }
  for (; i < n; i++) sum += (x[i] * w[i]) * (x[i] * w[i]);
  return sum;
}

/* The index of the first NaN or infinity, or n. */
GB_INLINE size_t gb_find_not_finite(size_t n, const double *x) {
  size_t i = 0;
  while (i < n && fabs(x[i]) <= DBL_MAX) i++;
  return i;
}

GB_INLINE bool gb_all_finite(size_t n, const double *x) {
  int64_t bad = 0;
  for (size_t i = 0; i < n; i++) bad |= !(fabs(x[i]) <= DBL_MAX);
  return !bad;
}

/* Runs `call` with `size` a compile-time constant when it is small, so that its loops unroll. */
#define GB_WITH_SMALL_SIZE(size, value, call) \
  switch (value) {                            \
    GB_SIZE_CASE(size, 1, call)               \
    GB_SIZE_CASE(size, 2, call)               \
    GB_SIZE_CASE(size, 3, call)               \
    GB_SIZE_CASE(size, 4, call)               \
  default: {                                  \
    const size_t size = (value);              \
    call;                                     \
  }                                           \
  }
#define GB_SIZE_CASE(size, constant, call) \
  case constant: {                         \
    const size_t size = (constant);        \
    call;                                  \
  } break;

#endif
