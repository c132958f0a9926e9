/* The two scans of a pair step, on kernel rows of `real`. Part of tiles.h.
   Whether a variable can rise or fall is a single bit, so that a large block still fits the first-level cache. */

/* Subtracts the two rows from some vectors of the gradient, starting at the byte `octet` of the bits. */
INLINE void NAME(update_run)(const svm_step step, int64_t octet, int vectors, vector_double *up, vector_double *down) {
    double *gradient = step.gradient + 8 * octet;
    const real *row_i = (const real *)step.row_i + 8 * octet, *row_j = (const real *)step.row_j + 8 * octet;
    *up = (vector_double){0} - INFINITY, *down = -*up;
    UNROLL for (int k = 0; k < RUN; k += DOUBLES) {
        if (k >= vectors * DOUBLES) break;
        const vector_double g = AT(gradient, k) =
            AT(gradient, k) - step.change_i * NAME(widened)(row_i + k) - step.change_j * NAME(widened)(row_j + k);
        *up = MAX_WHERE(lane_bits(step.rise + octet, k), g, *up);
        *down = MIN_WHERE(lane_bits(step.fall + octet, k), g, *down);
    }
}

INLINE void NAME(update_one)(const svm_step *step, int64_t k, svm_extremes *found) {
    const real *row_i = step->row_i, *row_j = step->row_j;
    const double g = step->gradient[k] = step->gradient[k] - step->change_i * row_i[k] - step->change_j * row_j[k];
    if (has_bit(step->rise, k) & (g > found->top)) found->top = g, found->top_index = k;
    if (has_bit(step->fall, k) & (g < found->bottom)) found->bottom = g, found->bottom_index = k;
}

/* Subtracts two rows from the gradient and finds its extremes in the same pass.
   Only the run that holds a lane's extreme is noted, and it is searched afterwards. */
static void NAME(update)(const svm_step *given, int64_t begin, int64_t end, svm_extremes *found) {
    const svm_step step = *given;
    vector_double top_at = {0}, bottom_at = {0}, top = top_at - INFINITY, bottom = -top, up, down;
    int64_t k = begin;
    *found = (svm_extremes){-INFINITY, INFINITY, -1, -1};
    for (; k % 8 && k < end; k++) NAME(update_one)(&step, k, found);
    const int64_t last = k + (end - k) / DOUBLES * DOUBLES;
    for (vector_double index = lane_indices(k); k < last; k += RUN, index += (double)RUN) {
        if (__builtin_expect(k + RUN <= last, 1)) NAME(update_run)(step, k >> 3, RUN / DOUBLES, &up, &down);
        else NAME(update_run)(step, k >> 3, (int)(last - k) / DOUBLES, &up, &down);
        top_at = IF_GREATER(up, top, index, top_at);
        bottom_at = IF_GREATER(bottom, down, index, bottom_at);
        top = MAX_double(up, top);
        bottom = MIN_double(down, bottom);
    }
    int64_t top_from, bottom_from;
    const double best_top = best_of(top, top_at, &top_from), best_bottom = -best_of(-bottom, bottom_at, &bottom_from);
    if (best_top > found->top)
        found->top = best_top, found->top_index = find_in_run(step.gradient, step.rise, best_top, top_from, last);
    if (best_bottom < found->bottom)
        found->bottom = best_bottom,
        found->bottom_index = find_in_run(step.gradient, step.fall, best_bottom, bottom_from, last);
    for (k = last; k < end; k++) NAME(update_one)(&step, k, found);
}

INLINE void NAME(consider)(const svm_step *step, int64_t k, double flat, svm_extremes *found) {
    const double slope = step->gradient[step->i] - step->gradient[k];
    const double curvature = step->diagonal[step->i] + step->diagonal[k] - 2 * (double)((const real *)step->row_i)[k];
    const double ratio = slope * slope / (curvature > flat ? curvature : flat);
    if (has_bit(step->fall, k) & (slope > 0) & (ratio > found->top)) found->top = ratio, found->top_index = k;
}

/* Considers runs of so many vectors from k, and returns where it stopped. */
INLINE int64_t NAME(consider_runs)(const svm_step *step, int64_t k, int64_t end, double flat, int even, int vectors,
                                   svm_extremes *found) {
    const real *row = (const real *)step->row_i + k;
    const double *gradient = step->gradient + k, *diagonal = step->diagonal + k;
    const uint8_t *fall = step->fall + (k >> 3);
    const vector_double zero = {0}, least = zero + flat;
    const double g = step->gradient[step->i], own = step->diagonal[step->i];
    const int length = vectors * DOUBLES;
    vector_double best = zero + found->top;
    for (; k + length <= end; k += length, row += length, gradient += length, diagonal += length, fall += length / 8) {
        vector_double gain[4], curvature[4], lead = zero;
        UNROLL for (int v = 0, at = 0; v < vectors; v++, at += DOUBLES) {
            const vector_double slope = MAX_WHERE(lane_bits(fall, at), g - AT(gradient, at), zero);
            curvature[v] = (even ? zero + 2 * own : own + AT(diagonal, at)) - 2 * NAME(widened)(row + at);
            gain[v] = slope * slope, curvature[v] = MAX_double(curvature[v], least);
            lead = MAX_double(gain[v] - best * curvature[v], lead);
        }
        if (__builtin_expect(ANY_GREATER(lead, zero), 0)) {
            vector_double ratios = gain[0] / curvature[0], index = lane_indices(k), at = index;
            UNROLL for (int v = 1; v < vectors; v++) {
                const vector_double next = gain[v] / curvature[v];
                at = IF_GREATER(next, ratios, index + (double)(v * DOUBLES), at), ratios = MAX_double(next, ratios);
            }
            int64_t j;
            const double ratio = best_of(ratios, at, &j);
            if (ratio > found->top) found->top = ratio, found->top_index = j, best = zero + ratio;
        }
    }
    return k;
}

/* The j that can fall and maximises slope^2 / curvature with i (Fan, Chen and Lin 2005), or -1, as `found`'s top.
   It starts from the `likely` one, after which few are better, so the rest are ruled out without a division. */
static void NAME(partner)(const svm_step *step, int64_t likely, int64_t begin, int64_t end, svm_extremes *found) {
    const double flat = 1e-15 * fabs(step->diagonal[step->i]) + 1e-100;
    int64_t k = begin;
    found->top = 0, found->top_index = -1;
    if (likely >= 0) NAME(consider)(step, likely, flat, found);
    for (; k % 8 && k < end; k++) NAME(consider)(step, k, flat, found);
    if (step->even) k = NAME(consider_runs)(step, k, end, flat, 1, 4, found);
    else k = NAME(consider_runs)(step, k, end, flat, 0, 4, found);
    k = NAME(consider_runs)(step, k, end, flat, 0, 8 / DOUBLES, found);
    for (; k < end; k++) NAME(consider)(step, k, flat, found);
}
