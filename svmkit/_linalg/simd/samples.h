/* Reading single samples in place, in double. */
enum { DOUBLES = VECTOR_BYTES / sizeof(double) };
typedef float half_vector __attribute__((vector_size(VECTOR_BYTES / 2), aligned(4), may_alias));
#ifndef WIDEN /* GCC does this in halves, so the wide instruction sets name their own */
#define WIDEN(floats) __builtin_convertvector(*(const half_vector *)(floats), vector_double)
#endif
#define AT(array, k) (*(vector_double *)((array) + (k)))

INLINE int is_of_distance(const svm_job *job) { return job->form == SVM_RBF || job->form == SVM_DISTANCE; }

INLINE double element(const svm_samples *samples, int64_t at) {
    return samples->is_double ? ((const double *)samples->values)[at] : ((const float *)samples->values)[at];
}

INLINE vector_double elements(const svm_samples *samples, int64_t at) {
    if (samples->is_double) return *(const vector_double *)((const double *)samples->values + at);
    return WIDEN((const float *)samples->values + at);
}

INLINE double total(vector_double v) {
    double lanes[DOUBLES];
    memcpy(lanes, &v, sizeof v);
    UNROLL for (int half = DOUBLES / 2; half; half /= 2)
        UNROLL for (int k = 0; k < half; k++) lanes[k] += lanes[k + half];
    return lanes[0];
}

/* |x - y|^2 from the differences themselves, which no cancellation can spoil. */
static double exact_distance(const svm_samples *a, int64_t i, const svm_samples *b, int64_t j) {
    double sum = 0;
    i = a->index[i], j = b->index[j];
    if (!a->starts) {
        for (int64_t f = 0; f < a->width; f++) {
            double difference = element(a, i * a->width + f) - element(b, j * b->width + f);
            sum += difference * difference;
        }
        return sum;
    }
    const double *x = a->values, *y = b->values;
    int64_t p = a->starts[i], p_end = a->starts[i + 1], q = b->starts[j], q_end = b->starts[j + 1];
    while (p < p_end || q < q_end) {
        int64_t f = p < p_end ? a->features[p] : INT64_MAX, g = q < q_end ? b->features[q] : INT64_MAX;
        double difference = (f <= g ? x[p++] : 0) - (g <= f ? y[q++] : 0);
        sum += difference * difference;
    }
    return sum;
}

/* |y - lone|^2 if `distance`, and otherwise (y - centre) . lone, for the dense column y. */
INLINE double against_dense(const svm_job *job, int64_t column, int distance) {
    const svm_samples *columns = &job->columns;
    const double *origin = distance ? job->lone : job->centre;
    int64_t at = columns->index[column] * columns->width, f = 0;
    vector_double sums = {0};
    for (; f + DOUBLES <= columns->width; f += DOUBLES) {
        vector_double y = elements(columns, at + f) - *(const vector_double *)(origin + f);
        sums += y * (distance ? y : *(const vector_double *)(job->lone + f));
    }
    double sum = total(sums);
    for (; f < columns->width; f++) {
        double y = element(columns, at + f) - origin[f];
        sum += y * (distance ? y : job->lone[f]);
    }
    return sum;
}

/* y . lone for the sparse column y, whose squared norm goes to `norm`. */
INLINE double against_sparse(const svm_job *job, int64_t column, double *norm) {
    const svm_samples *columns = &job->columns;
    const double *y = columns->values;
    int64_t sample = columns->index[column];
    double dot = 0, squares = 0;
    for (int64_t p = columns->starts[sample]; p < columns->starts[sample + 1]; p++) {
        dot += y[p] * job->lone[columns->features[p]];
        squares += y[p] * y[p];
    }
    *norm = squares;
    return dot;
}
