/* The one OpenMP region. When another process holds a core, a team waits at its barrier for whole time slices and is
   far slower than one thread. So each region compares its time with what the calling thread alone would have needed,
   and after a run of losses that thread works alone for a while. No result depends on who does an item. */
#include <stdint.h>

#include "clock.h"

typedef void (*svm_work)(void *context, int64_t item, int thread);

#ifdef _OPENMP
#include <omp.h>
#define SVMKIT_OPENMP 1

/* A runtime that loads after another has pinned the thread takes that one place for the whole machine. These are then
   its mistaken default number of threads, and the right one. */
static int svm_mistaken, svm_cores;

static int svm_limit(void) {
    static _Thread_local int corrected;
    if (svm_mistaken && !corrected) {
        if (omp_get_max_threads() == svm_mistaken) omp_set_num_threads(svm_cores);
        corrected = 1;
    }
    return omp_get_max_threads() < omp_get_thread_limit() ? omp_get_max_threads() : omp_get_thread_limit();
}

#ifdef __linux__
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

static cpu_set_t svm_cpus; /* of all the places, if threads are bound */

static void svm_add_cpu(int cpu) { CPU_SET(cpu, &svm_cpus); }

static void svm_set_cores(int cores, int is_default) {
    svm_cores = cores;
    svm_mistaken = is_default && omp_get_num_procs() < cores ? omp_get_num_procs() : 0;
    svm_limit();
}

static int svm_is_main(void) { return syscall(SYS_gettid) == getpid(); }

/* Whether the runtime would bind the calling thread's team to CPUs that are taken: it knows too few, or is to use one
   place, or starts this team from the first place like every other. */
static int svm_is_crowded(void) {
    return svm_cores && (omp_get_num_procs() < svm_cores || omp_get_proc_bind() == 2 /* primary */ || !svm_is_main());
}

static void svm_unpin(void) {
    if (!svm_is_main()) sched_setaffinity(0, sizeof svm_cpus, &svm_cpus);
}
#else
#define svm_add_cpu(cpu)
#define svm_set_cores(...)
#define svm_is_crowded() 0
#define svm_unpin()
#endif

/* In seconds: the most of past gains that offsets a loss, the loss that ends teamwork, and how long that lasts. */
static const double SVM_CREDIT = 0.03, SVM_DEBT = 0.004, SVM_SHORT_PAUSE = 0.02, SVM_LONG_PAUSE = 0.64;
static _Thread_local double svm_gain, svm_pause, svm_alone_until;

static int svm_as_team(svm_work work, void *context, int64_t begin, int64_t end, int64_t grain, int workers) {
    const double began = svm_wall_seconds();
    double own_seconds = 0;
    int64_t own_items = 0;
    if (began < svm_alone_until) return 0;
    const int is_crowded = svm_is_crowded();
#pragma omp parallel num_threads(workers)
    {
        if (is_crowded) svm_unpin();
        const int thread = omp_get_thread_num();
        const double start = thread ? 0 : svm_thread_seconds();
        int64_t items = 0;
#pragma omp for schedule(dynamic, grain) nowait
        for (int64_t item = begin; item < end; item++) work(context, item, thread), items++;
        if (!thread) own_items = items, own_seconds = svm_thread_seconds() - start;
    }
    const double ended = svm_wall_seconds();
    svm_gain += (own_items ? own_seconds * (end - begin) / own_items : 0) - (ended - began);
    if (svm_gain > SVM_CREDIT) {
        svm_gain = SVM_CREDIT, svm_pause = 0;
    } else if (svm_gain < -SVM_DEBT) {
        svm_pause = !svm_pause ? SVM_SHORT_PAUSE : svm_pause < SVM_LONG_PAUSE ? 2 * svm_pause : SVM_LONG_PAUSE;
        svm_gain = 0, svm_alone_until = ended + svm_pause;
    }
    return 1;
}
#else
#define SVMKIT_OPENMP 0
#define svm_limit() 1
#define svm_add_cpu(cpu)
#define svm_set_cores(...)
#define svm_as_team(...) 0
#endif
