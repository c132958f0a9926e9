/* Seconds from some fixed time. */
#ifndef SVMKIT_CLOCK_H
#define SVMKIT_CLOCK_H

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#define NOMINMAX
#include <windows.h>

static inline double svm_wall_seconds(void) {
    LARGE_INTEGER ticks, rate;
    QueryPerformanceCounter(&ticks), QueryPerformanceFrequency(&rate);
    return (double)ticks.QuadPart / (double)rate.QuadPart;
}

/* Windows counts a thread's time in ticks of 15 ms, which is longer than most of what is timed here. */
#define svm_thread_seconds svm_wall_seconds
#else
#include <time.h>

static inline double svm_seconds(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec + 1e-9 * now.tv_nsec;
}

#define svm_wall_seconds() svm_seconds(CLOCK_MONOTONIC)
#define svm_thread_seconds() svm_seconds(CLOCK_THREAD_CPUTIME_ID)
#endif
#endif
