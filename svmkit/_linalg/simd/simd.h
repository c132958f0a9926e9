/* The vector routines' interface. routines.h is written once and compiled for each instruction set. */
#ifndef SVMKIT_SIMD_H
#define SVMKIT_SIMD_H
#include <stdint.h>

enum { SVM_LINEAR, SVM_POLY, SVM_RBF, SVM_SIGMOID, SVM_DISTANCE /* squared */ };

/* Block sizes have BLIS's letters. The micro-kernel keeps MR rows by NR columns in registers, and works through a block
   of MC rows by NC columns, KC terms of the sum at a time. NR depends on the instruction set: it is NR_VECTORS vectors. */
enum {
    SVM_LINE = 256, /* bytes that one feature of a panel of NC columns takes: 64 floats or 32 doubles */
    SVM_MR = 6,     /* rows multiplied with a panel at once */
    SVM_MC = 24,    /* rows summed in working precision before the sum is added to a double */
    SVM_BAND = 192  /* features on a side of one tile of `outer`: both its MC and its NC */
};

/* Features in a dense dot product that counts as short. Single rows, which must equal tiles bit for bit, are no wider. */
enum { SVM_MAX_SHORT_SUM = 40 };

/* The rows `index` of a row-major matrix or, when `starts` is set, of a CSR matrix of doubles. */
typedef struct {
    const void *values;
    const int64_t *starts;
    const int32_t *features;
    const int64_t *index;
    int64_t count, width;
    int is_double;
} svm_samples;

/* K[rows, columns], to be stored in `block` or, when that is NULL, added to `out` as coef @ K. */
typedef struct {
    svm_samples rows, columns;
    int form, degree;
    double gamma, coef0;
    /* When set, it is applied in place to the values of the form, which are in working precision. */
    void (*function)(void *context, void *values, int64_t count);
    void *context;
    const double *centre; /* subtracted from dense samples as they are read */

    /* Wide dense samples are multiplied KC features at a time: `feature_count` of them, from `first_feature`. The sums
       so far are in `partial`, which has a line for each row and one for the columns' terms, panel after panel from the
       column `partial_from`. It is NULL if one pass takes all the features. */
    int64_t first_feature, feature_count, partial_from;
    void *partial;

    /* Filled by `gather`: the rows scaled and in working precision, and each one's constant term. */
    void *row_values, *row_terms;
    /* And for sparse rows each value's feature, and where each row's values end. */
    int32_t *row_features;
    int64_t *row_ends;
    /* When set, the only row, dense and in double. Columns are then read in place, not packed. */
    const double *lone;

    void *block;
    /* With several outputs, coef is compressed by row: its entries coef_starts[r]..[r + 1] are row r's. */
    const double *coef;
    const int64_t *coef_starts, *coef_outputs;
    double *out;
    int64_t outputs, stride;
} svm_job;

/* One thread's memory. `slots` has an entry for each sparse feature, and is all zero between calls. */
typedef struct {
    void *panel;
    int32_t *slots;
    double *sums;
} svm_scratch;

/* What a pair step's scans read. */
typedef struct {
    double *gradient;
    uint8_t *rise, *fall; /* a bit for each variable: whether it can */
    const double *diagonal;
    int even; /* whether the diagonal is the same throughout */
    int64_t i;
    const void *row_i, *row_j;
    double change_i, change_j;
} svm_step;

/* The largest gradient that can rise and the smallest that can fall. An index is -1 if there is none. */
typedef struct {
    double top, bottom;
    int64_t top_index, bottom_index;
} svm_extremes;

typedef struct {
    void (*gather)(svm_job *job);
    void (*panel)(const svm_job *job, int64_t first_column, const svm_scratch *scratch);
    /* Packs all the columns for `row`: the panels one after another, each with a line for every feature, which must be
       zero at first, and each column's constant term. Returns whether any lies far from the centre. */
    int (*pack)(const svm_job *job, void *panels, void *column_terms);
    /* The one gathered row against those columns. */
    void (*row)(const svm_job *job, const void *panels, const void *column_terms, int far, void *out);
    /* out[begin:end] += coef @ matrix[rows, begin:end] */
    void (*combine)(const void *matrix, int64_t stride, const int64_t *rows, const double *coef,
                    int64_t count, int64_t begin, int64_t end, double *out);
    /* out = source', for a source of `height` by `width`. Returns whether every value's size is under about 1e30. */
    int (*transpose)(const void *source, int64_t source_stride, int64_t height, int64_t width, void *out,
                     int64_t out_stride);
    /* values = exp(factor * values), where no product is positive */
    void (*decay)(void *values, int64_t count, double factor);
    void (*widen)(const void *row, int64_t count, double *out);
    void (*update)(const svm_step *step, int64_t begin, int64_t end, svm_extremes *found);
    void (*partner)(const svm_step *step, int64_t likely, int64_t begin, int64_t end, svm_extremes *found);
} svm_tiles;

typedef struct {
    svm_tiles tiles[2]; /* float, double */
    void (*extremes)(const double *gradient, const double *rise, const double *fall, int64_t begin, int64_t end,
                     svm_extremes *found);
    /* On the samples from `begin` to `end`; `out` and `coef` start at `begin`. See products.h. */
    void (*dots)(const svm_samples *samples, const double *centre, const double *weights, int64_t begin, int64_t end,
                 double *out);
    void (*weighted_sum)(const svm_samples *samples, const double *centre, const double *coef, int squares,
                         int64_t begin, int64_t end, double *out);
    /* Adds factors[r] x x' for each sample x to the tile of `out` at (down, across), for x's first `size` features.
       Only the upper triangle is meaningful. `out` has 32 spare rows and columns, and `scratch` SVM_BAND squared
       doubles. For sparse samples, whose features must ascend, one tile is the whole matrix. */
    void (*outer)(const svm_samples *samples, const double *centre, const double *factors, int64_t begin, int64_t end,
                  int64_t down, int64_t across, int64_t size, double *scratch, double *out, int64_t stride);
} svm_routines;

/* Each returns NULL where the processor lacks the instructions. */
const svm_routines *svm_avx512(void);
const svm_routines *svm_avx2(void);
const svm_routines *svm_baseline(void);

#endif
