/* Kernel values in the precision `real`. Included once for float and once for double.

   A call handles one panel: NC columns, packed feature-major as they are read, so no packed copy of the
   data is ever held. Each run of rows goes through three steps in a buffer that stays in the L1 cache:
   dot products, the kernel's function of them, and their use. */
#define NAME(name) JOIN(name, real)
#define vector NAME(vector)
#define LANES (VECTOR_BYTES / REAL_BYTES)
#define NC (SVM_LINE / REAL_BYTES)
#define LINE_VECTORS (SVM_LINE / VECTOR_BYTES)
#define NR (NR_VECTORS * LANES) /* the columns of a dense panel that fit the registers at once */
#define LOG2E 1.4426950408889634

#include "functions.h"
#include "packing.h"
#include "pairs.h"

/* Every form is a function of  row_factor x.y + row_terms[x] + norm_factor |y|^2.
   For RBF that sum is the base-2 exponent. */
INLINE double NAME(norm_factor)(const svm_job *job) {
    return job->form == SVM_RBF ? -job->gamma * LOG2E : job->form == SVM_DISTANCE;
}

INLINE double NAME(row_factor)(const svm_job *job) {
    return is_of_distance(job) ? -2 * NAME(norm_factor)(job) : job->gamma;
}

static void NAME(gather)(svm_job *job) {
    const svm_samples *rows = &job->rows;
    const double factor = NAME(row_factor)(job);
    const double *centre = rows->starts ? NULL : job->centre + job->first_feature;
    real *restrict out = job->row_values, *terms = job->row_terms;
    for (int64_t r = 0; r < rows->count; r++) {
        int64_t sample = rows->index[r], f = 0;
        int64_t at = rows->starts ? rows->starts[sample] : sample * rows->width + job->first_feature;
        int64_t length = rows->starts ? rows->starts[sample + 1] - at : job->feature_count;
        vector_double norms = {0};
        for (; !rows->starts && f + DOUBLES <= length; f += DOUBLES) {
            vector_double x = elements(rows, at + f) - AT(centre, f);
            norms += x * x;
            NAME(narrow)(factor * x, out + f);
        }
        double norm = total(norms);
        for (; f < length; f++) {
            double x = element(rows, at + f) - (rows->starts ? 0 : centre[f]);
            norm += x * x;
            out[f] = (real)(factor * x);
        }
        if (rows->starts) {
            int32_t *features = job->row_features + (out - (real *)job->row_values);
            if (length) memcpy(features, rows->features + at, length * sizeof(int32_t)); /* an empty matrix has NULL */
            job->row_ends[r] = out + length - (real *)job->row_values;
        }
        out += length;
        terms[r] = is_of_distance(job) ? (real)(NAME(norm_factor)(job) * norm) : 0;
    }
}

/* The gathered rows are padded with zeros to a multiple of SVM_MR, so there is no remainder loop.
   A short sum starts from the constant terms, which saves an addition. A long one adds them last, since they are often
   far larger than the dot product, and each of its roundings would be that much larger too. */
INLINE void NAME(dense_dots)(const svm_job *job, int64_t first, int count, const real *panel,
                             const real *column_terms, real *values, const int is_short) {
    const int64_t width = job->feature_count;
    for (int s = 0; s < NC; s += NR) {
        for (int r0 = 0; r0 < count; r0 += SVM_MR) {
            const real *x = (const real *)job->row_values + (first + r0) * width;
            const real *terms = (const real *)job->row_terms + first + r0;
            const vector *y = (const vector *)(panel + s * width);
            vector sums[SVM_MR][NR_VECTORS];
            UNROLL for (int r = 0; r < SVM_MR; r++)
                UNROLL for (int v = 0; v < NR_VECTORS; v++) {
                    if (is_short) sums[r][v] = ((const vector *)(column_terms + s))[v] + terms[r];
                    else sums[r][v] = (vector){0};
                }
            for (int64_t f = 0; f < width; f++, y += NR_VECTORS)
                UNROLL for (int r = 0; r < SVM_MR; r++)
                    UNROLL for (int v = 0; v < NR_VECTORS; v++) sums[r][v] += x[r * width + f] * y[v];
            if (!is_short)
                UNROLL for (int r = 0; r < SVM_MR; r++)
                    UNROLL for (int v = 0; v < NR_VECTORS; v++)
                        sums[r][v] += ((const vector *)(column_terms + s))[v] + terms[r];
            UNROLL for (int r = 0; r < SVM_MR; r++)
                UNROLL for (int v = 0; v < NR_VECTORS; v++)
                    ((vector *)(values + (r0 + r) * NC + s))[v] = sums[r][v];
        }
    }
}

/* Without `slots`, the panel has a line for every feature. */
INLINE void NAME(sparse_dots)(const svm_job *job, int64_t first, int count, const real *panel, const int32_t *slots,
                              const real *column_terms, real *values) {
    const real *x = job->row_values, *terms = job->row_terms;
    const int32_t *features = job->row_features;
    const int64_t *ends = job->row_ends + first;
    int64_t p = first ? ends[-1] : 0;
    for (int r = 0; r < count; r++) {
        vector sums[LINE_VECTORS];
        UNROLL for (int v = 0; v < LINE_VECTORS; v++) sums[v] = ((const vector *)column_terms)[v] + terms[first + r];
        for (const int64_t end = ends[r]; p < end; p++) {
            const vector *y = (const vector *)panel + (int64_t)(slots ? slots[features[p]] : features[p]) * LINE_VECTORS;
            UNROLL for (int v = 0; v < LINE_VECTORS; v++) sums[v] += x[p] * y[v];
        }
        UNROLL for (int v = 0; v < LINE_VECTORS; v++) ((vector *)(values + r * NC))[v] = sums[v];
    }
}

INLINE void NAME(lone_dots)(const svm_job *job, int64_t first, int count, real *norms, real *values) {
    const double factor = NAME(row_factor)(job), norm_factor = NAME(norm_factor)(job);
    const double term = *(const real *)job->row_terms;
    memset(values, 0, SVM_LINE);
    if (job->columns.starts) {
        for (int c = 0; c < count; c++) {
            double norm, dot = against_sparse(job, first + c, &norm);
            norms[c] = (real)norm;
            values[c] = (real)(factor * dot + term + (is_of_distance(job) ? norm_factor * norm : 0));
        }
    } else if (is_of_distance(job)) {
        for (int c = 0; c < count; c++) values[c] = (real)(norm_factor * against_dense(job, first + c, 1));
    } else {
        for (int c = 0; c < count; c++) values[c] = (real)(factor * against_dense(job, first + c, 0));
    }
}

/* A function that we do not know may be steep anywhere, so every distance that has lost three digits is redone. */
static void NAME(mend_distances)(const svm_job *job, int64_t first_row, int rows, int64_t first_column, int columns,
                                 const real *column_terms, real *values) {
    for (int r = 0; r < rows; r++, values += NC) {
        int any = 0;
        for (int c = 0; c < NC; c++) any |= values[c] < 1e-3 * column_terms[c];
        for (int c = 0; any && c < columns; c++)
            if (values[c] < 1e-3 * column_terms[c])
                values[c] = (real)exact_distance(&job->rows, first_row + r, &job->columns, first_column + c);
    }
}

/* Expanding |x - y|^2 loses digits when y lies far from the centre. Redoes the exponents that this may have
   spoilt, unless the kernel value is negligible whatever the error. The tests are written to catch NaN. */
static void NAME(mend)(const svm_job *job, int64_t first_row, int rows, int64_t first_column, int columns,
                       const real *column_terms, real *values) {
    if (job->form == SVM_DISTANCE) NAME(mend_distances)(job, first_row, rows, first_column, columns, column_terms, values);
    for (int c = 0; job->form == SVM_RBF && c < columns; c++) {
        if (column_terms[c] > FAR_TERM) continue;
        for (int r = 0; r < rows; r++)
            if (!(values[r * NC + c] < -80 + 1e-12 * column_terms[c]))
                values[r * NC + c] = (real)(
                    NAME(norm_factor)(job) * exact_distance(&job->rows, first_row + r, &job->columns, first_column + c));
    }
}

/* RBF's exponents may come as they are, which saves the commonest kernel a pass over the buffer. */
INLINE void NAME(add_single)(const double *coef, int count, const real *values, int exponents, double *restrict sums) {
    vector run[LINE_VECTORS] = {{0}};
    real lanes[NC];
    for (int r = 0; r < count; r++)
        UNROLL for (int v = 0; v < LINE_VECTORS; v++) {
            const vector value = ((const vector *)(values + r * NC))[v];
            run[v] += (real)coef[r] * (exponents ? NAME(exp2)(value) : value);
        }
    memcpy(lanes, run, sizeof lanes);
    for (int c = 0; c < NC; c++) sums[c] += lanes[c];
}

INLINE void NAME(add_several)(const svm_job *job, int64_t first, int count, const real *values, double *sums) {
    for (int r = 0; r < count; r++) {
        vector_double row[NC / DOUBLES];
        UNROLL for (int v = 0; v < NC / DOUBLES; v++) row[v] = NAME(widened)(values + r * NC + v * DOUBLES);
        for (int64_t p = job->coef_starts[first + r], end = job->coef_starts[first + r + 1]; p < end; p++) {
            vector_double *sum = (vector_double *)(sums + job->coef_outputs[p] * NC);
            const double coef = job->coef[p];
            UNROLL for (int v = 0; v < NC / DOUBLES; v++) sum[v] += coef * row[v];
        }
    }
}

INLINE int NAME(needs_mending)(const svm_job *job, const real *terms) {
    int far = 0;
    for (int c = 0; c < NC; c++) far |= !(terms[c] > FAR_TERM);
    return job->form == SVM_DISTANCE ? REAL_BYTES == 8 : far;
}

/* Turns a panel's squared norms into its columns' constant terms, and returns whether `mend` is needed. */
INLINE int NAME(terms_from_norms)(const svm_job *job, real *terms) {
    const real factor = (real)NAME(norm_factor)(job);
    if (!is_of_distance(job)) memset(terms, 0, SVM_LINE);
    for (int c = 0; c < NC; c++) terms[c] *= factor;
    return NAME(needs_mending)(job, terms);
}

INLINE int NAME(columns_from)(const svm_job *job, int64_t first) {
    return job->columns.count - first < NC ? (int)(job->columns.count - first) : NC;
}

/* Adds lines of values to their `partial` sums. The last pass leaves the totals in `values`. */
INLINE void NAME(add_partial)(const svm_job *job, int is_last, int lines, real *restrict values, real *restrict partial) {
    if (!job->first_feature) memcpy(partial, values, lines * SVM_LINE);
    else if (is_last) for (int k = 0; k < lines * NC; k++) values[k] += partial[k];
    else for (int k = 0; k < lines * NC; k++) partial[k] += values[k];
}

static void NAME(panel)(const svm_job *job, int64_t first, const svm_scratch *scratch) {
    real values[SVM_MC * NC] __attribute__((aligned(64)));
    real column_terms[NC] __attribute__((aligned(64))) = {0};
    const int columns = NAME(columns_from)(job, first);
    const int sparse = job->columns.starts != NULL;

    if (job->lone) NAME(lone_dots)(job, first, columns, column_terms, values);
    else if (sparse) NAME(pack_sparse)(&job->columns, first, columns, scratch->panel, scratch->slots, column_terms);
    else NAME(pack_dense)(job, first, columns, scratch->panel, column_terms);
    int far = NAME(terms_from_norms)(job, column_terms);

    const int is_last = job->first_feature + job->feature_count == job->rows.width;
    real *partial = job->partial ? (real *)job->partial + (first - job->partial_from) * (job->rows.count + 1) : NULL;
    real total_terms[NC] __attribute__((aligned(64)));
    memcpy(total_terms, column_terms, SVM_LINE);
    if (partial) {
        NAME(add_partial)(job, is_last, 1, total_terms, partial + job->rows.count * NC);
        far = NAME(needs_mending)(job, total_terms);
    }
    if (!job->block) memset(scratch->sums, 0, job->outputs * NC * sizeof(double));

    for (int64_t row = 0; row < job->rows.count; row += SVM_MC) {
        const int rows = job->rows.count - row < SVM_MC ? (int)(job->rows.count - row) : SVM_MC;
        if (!job->lone && sparse)
            NAME(sparse_dots)(job, row, rows, scratch->panel, scratch->slots, column_terms, values);
        else if (!job->lone && job->rows.width <= SVM_MAX_SHORT_SUM)
            NAME(dense_dots)(job, row, rows, scratch->panel, column_terms, values, 1);
        else if (!job->lone)
            NAME(dense_dots)(job, row, rows, scratch->panel, column_terms, values, 0);
        if (partial) NAME(add_partial)(job, is_last, rows, values, partial + row * NC);
        if (!is_last) continue;
        if (far) NAME(mend)(job, row, rows, first, columns, total_terms, values);
        if (job->form == SVM_RBF && !job->block && !job->coef_starts) {
            NAME(add_single)(job->coef + row, rows, values, 1, scratch->sums);
            continue;
        }
        NAME(apply_form)(job, (vector *)values, rows * LINE_VECTORS);
        if (job->block) {
            real *out = (real *)job->block + row * job->stride + first;
            for (int r = 0; r < rows; r++, out += job->stride)
                if (columns == NC) memcpy(out, values + r * NC, SVM_LINE);
                else memcpy(out, values + r * NC, columns * sizeof(real));
        } else if (job->coef_starts) {
            NAME(add_several)(job, row, rows, values, scratch->sums);
        } else {
            NAME(add_single)(job->coef + row, rows, values, 0, scratch->sums);
        }
    }

    if (sparse && !job->lone) NAME(release_slots)(&job->columns, first, columns, scratch->slots);
    for (int64_t o = 0; is_last && !job->block && o < job->outputs; o++)
        for (int c = 0; c < columns; c++) job->out[o * job->stride + first + c] += scratch->sums[o * NC + c];
}

#include "rows.h"

static void NAME(combine)(const void *matrix, int64_t stride, const int64_t *rows, const double *coef,
                          int64_t count, int64_t begin, int64_t end, double *restrict out) {
    int64_t r = 0;
    for (; r + 4 <= count; r += 4) {
        const real *a = (const real *)matrix + rows[r] * stride, *b = (const real *)matrix + rows[r + 1] * stride;
        const real *c = (const real *)matrix + rows[r + 2] * stride, *d = (const real *)matrix + rows[r + 3] * stride;
        for (int64_t k = begin; k < end; k++)
            out[k] += coef[r] * a[k] + coef[r + 1] * b[k] + coef[r + 2] * c[k] + coef[r + 3] * d[k];
    }
    for (; r < count; r++) {
        const real *a = (const real *)matrix + rows[r] * stride;
        for (int64_t k = begin; k < end; k++) out[k] += coef[r] * a[k];
    }
}

static void NAME(widen)(const void *row, int64_t count, double *restrict out) {
    for (int64_t k = 0; k < count; k++) out[k] = ((const real *)row)[k];
}
