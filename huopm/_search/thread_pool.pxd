# Shares the search between threads. They take the root's children in turn. Once those run out,
# a busy thread hands its shallowest frame to an idle one, so that no heavy subtree holds up the
# rest. Frames are self-contained, so a handover copies only the path.

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from huopm._search.frame cimport Frame, frame_close
from huopm._search.maximal_probe cimport has_superset
from huopm._search.platform cimport Lock, acquire, atomic_add, atomic_load, release
from huopm._search.report cimport report
from huopm._search.root cimport Baskets
from huopm._search.visit cimport visit, visit_next
from huopm._search.worker cimport Worker, frames, is_spent, swap_frames, worker_close, worker_open


cdef struct ThreadPool:
    Frame root
    const Baskets* baskets
    const int32_t* turns  # the root's children, in the order to take them
    int64_t n_turns
    Lock lock  # guards the rest, but for next_turn
    Worker* idle
    int64_t n_idle  # may be read without the lock, as a hint
    int n_busy
    char[64] gap  # keeps the busy counter below off the cache line that every step reads
    int64_t next_turn


cdef inline void wake_one(ThreadPool* pool) noexcept nogil:
    # The caller holds the lock.
    cdef Worker* woken = pool.idle
    pool.idle = woken.next_idle
    atomic_add(&pool.n_idle, -1)
    release(woken.wake)


cdef inline void hand_over(ThreadPool* pool, Worker* worker) noexcept nogil:
    # The top frame stays, as what the worker goes on with.
    cdef Frame* frame = frames(worker)
    cdef Frame* top = frame + worker.n_frames - 1
    while frame < top and is_spent(frame):
        frame += 1
    if frame == top:
        return
    acquire(pool.lock, True)
    if pool.idle:
        memcpy(pool.idle.pattern, worker.pattern, frame.depth * sizeof(int32_t))
        swap_frames(frame, frames(pool.idle))
        frame.stop_child = 0
        pool.idle.n_frames = 1
        pool.n_busy += 1
        wake_one(pool)
    release(pool.lock)


cdef inline bint wait_for_work(ThreadPool* pool, Worker* worker) noexcept nogil:
    # False once nobody is busy. A thread must also come here to leave after a failure.
    cdef bint waits
    worker.n_frames = 0
    acquire(pool.lock, True)
    pool.n_busy -= 1
    waits = pool.n_busy > 0 and not atomic_load(worker.query.stopped)
    if waits:
        worker.next_idle = pool.idle
        pool.idle = worker
        atomic_add(&pool.n_idle, 1)
    while not pool.n_busy and pool.idle:
        wake_one(pool)
    release(pool.lock)
    if waits:
        acquire(worker.wake, True)
    return worker.n_frames > 0


cdef inline bint visit_root_child(ThreadPool* pool, Worker* worker) except -1 nogil:
    cdef int64_t turn = atomic_add(&pool.next_turn, 1)
    if turn < pool.n_turns:
        visit(worker, &pool.root, pool.turns[turn])
    return turn < pool.n_turns


cdef inline int explore(ThreadPool* pool, Worker* worker) except -1 nogil:
    # If it raises, the worker still counts as busy.
    cdef Worker probe
    cdef Frame probe_frame
    memset(&probe, 0, sizeof(Worker))
    memset(&probe_frame, 0, sizeof(Frame))
    acquire(pool.lock, True)
    pool.n_busy += 1
    release(pool.lock)
    try:
        worker_open(worker)
        while True:
            if atomic_load(worker.query.stopped) or not (
                visit_next(worker) or visit_root_child(pool, worker)
            ):
                if not wait_for_work(pool, worker):
                    break
            elif worker.unproven.count:
                if not has_superset(&probe, &probe_frame, worker, &pool.root, pool.baskets):
                    report(worker, worker.unproven_depth, &worker.unproven, 1)
                worker.unproven.count = 0
            elif worker.n_frames > 1 and atomic_load(&pool.n_idle):
                hand_over(pool, worker)
    finally:
        worker_close(&probe)
        frame_close(&probe_frame)
