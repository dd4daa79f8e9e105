/* The LAPACK routines in use. A trailing size_t is Fortran's hidden length of a string. */
#ifndef GB_LAPACK_H
#define GB_LAPACK_H

#include <stddef.h>

typedef void gb_getrf(const int *m, const int *n, void *a, const int *lda, int *pivots, int *info);
typedef void gb_getrs(const char *transpose, const int *n, const int *columns, const void *a,
                      const int *lda, const int *pivots, void *b, const int *ldb, int *info,
                      size_t);
typedef void gb_gbtrf(const int *m, const int *n, const int *lower, const int *upper, void *a,
                      const int *lda, int *pivots, int *info);
typedef void gb_gbtrs(const char *transpose, const int *n, const int *lower, const int *upper,
                      const int *columns, const void *a, const int *lda, const int *pivots, void *b,
                      const int *ldb, int *info, size_t);

gb_getrf dgetrf_, zgetrf_;
gb_getrs dgetrs_, zgetrs_;
gb_gbtrf dgbtrf_, zgbtrf_;
gb_gbtrs dgbtrs_, zgbtrs_;

void dgelsd_(const int *m, const int *n, const int *columns, double *a, const int *lda, double *b,
             const int *ldb, double *singular_values, const double *cutoff, int *rank, double *work,
             const int *work_size, int *integer_work, int *info);

#endif
