# A frame is a node of the search tree. If the node's visit finds a subtree, it gets the rows that
# hold its pattern, cut down to the items that can extend it, and a UO-nlist for each of those.

from libc.stdint cimport int32_t, int64_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memset

from huopm._search.memory cimport Buffer, allocate, carve, discard, reserve
from huopm._search.nlist cimport Entry, Tally, UoNlist
from huopm._search.platform cimport atomic_load
from huopm._search.query cimport Query
from huopm._search.sorting cimport Sorter


cdef enum:
    MASK_BITS = 64
    VECTOR_LANES = 4
    MAX_SLOT_BITS = 13  # keeps the table of rows seen within the processor's cache


cdef enum Layout:
    SPARSE, DENSE, COLUMNS


cdef extern from "huopm/_search/joins.h":
    ctypedef struct Held "huopm_held":  # an item in a row
        int64_t share
        int64_t row


cdef struct Column:
    Held* first
    Held* stop
    int64_t gain  # the sum of its shares


cdef struct Cells:
    # Sparse rows: see sparse.pxd.
    int32_t* items
    int64_t* shares


cdef struct Tail:
    # What follows the node in hand in one of its sparse rows.
    int64_t uo
    int32_t weight
    uint32_t number  # of its entry
    uint32_t first, length  # of its cells


cdef struct FuoTable:
    # FUO-table of an extension: its summed share and count.
    int64_t total
    int32_t count
    int32_t item  # its position in the frame that it was found in
    int32_t rank


cdef struct Frame:
    const Query* query
    int depth  # items in the node's pattern
    int min_length  # of the patterns wanted at and below the node
    bint checks_closure
    Frame* parent  # this and the next three hold only during the node's own visit
    int place  # among the parent's items
    const FuoTable* node
    UoNlist nlist
    int n_items
    int next_child
    int stop_child
    FuoTable* items
    UoNlist* nlists
    Entry* entries_stop  # sparse: where the lists end, which follow one another
    Layout layout
    Cells cells  # sparse
    void* rows  # DenseRows or ColumnRows
    int64_t size  # cells or rows in use
    int64_t n_rows
    Column* columns
    uint64_t* bits  # dense: each item's bit. Columns: each item's rows, in n_words
    int n_words
    int64_t checked_at  # columns: the version of the bar that the lists were found to pass
    uint64_t pattern_bits, item_bits  # dense: the bits of the node's pattern, and of its items
    int32_t** skipped  # sparse, by a row's end cell: see skipped_items.pxd
    int64_t n_skipped_numbers
    Buffer item_buffer, row_buffer, entry_buffer
    Buffer list_buffer  # for the columns, or for the lists of skipped items


cdef struct Slot:
    uint32_t check
    uint32_t row  # from 1


cdef struct Scratch:
    # One thread's working arrays, each with room for every rank.
    Tally* tallies  # zero between uses
    int64_t* shares
    FuoTable* extensions
    int n_extensions
    Column* columns  # of the extensions, by their position in the parent
    uint64_t* keys  # for ranking them
    Buffer spare  # for one step at a time: the sieve, the last levels, or the luos of columns
    Tail* tails  # one for each entry of the latest sparse UO-nlist that was tallied
    Cells tail_cells  # the frame's own, or what the sieve kept of them
    bint is_sieved
    int64_t n_tails, n_tail_cells
    Buffer tail_buffer
    int32_t* touched
    int32_t* picked
    int32_t* ordered
    int32_t* places  # zero between uses
    int32_t* skipped_places  # zero between uses
    int32_t* skipped_ranks
    uint16_t* counts  # for the sieve; zero between uses
    int n_skipped
    Sorter sorter, code_sorter  # for ranks and for codes, on one bitmap
    Slot* slots  # the latest row of each hash. A collision only loses a merge
    int slot_shift
    void* block


cdef inline int scratch_open(Scratch* scratch, const Query* query) except -1 nogil:
    cdef int64_t n = <int64_t>query.n_ranks + 32, words = max(n, query.n_codes) // 64 + 1
    cdef int64_t per_rank = sizeof(Tally) + sizeof(FuoTable) + sizeof(Column) + 2 * 8 + 6 * 4 + 2
    scratch.block = allocate(n * per_rank + words * 8 + (sizeof(Slot) << MAX_SLOT_BITS), True)
    cdef char* block = <char*>scratch.block
    scratch.tallies = <Tally*>carve(&block, n, sizeof(Tally))
    scratch.shares = <int64_t*>carve(&block, n, 8)
    scratch.extensions = <FuoTable*>carve(&block, n, sizeof(FuoTable))
    scratch.columns = <Column*>carve(&block, n, sizeof(Column))
    scratch.keys = <uint64_t*>carve(&block, n, 8)
    scratch.sorter = Sorter(<uint64_t*>carve(&block, words, 8), n // 64 + 1)
    scratch.code_sorter = Sorter(scratch.sorter.bitmap, words)
    scratch.slots = <Slot*>carve(&block, 1 << MAX_SLOT_BITS, sizeof(Slot))
    scratch.touched = <int32_t*>carve(&block, n, 4)
    scratch.picked = <int32_t*>carve(&block, n, 4)
    scratch.ordered = <int32_t*>carve(&block, n, 4)
    scratch.places = <int32_t*>carve(&block, n, 4)
    scratch.skipped_places = <int32_t*>carve(&block, n, 4)
    scratch.skipped_ranks = <int32_t*>carve(&block, n, 4)
    scratch.counts = <uint16_t*>carve(&block, n, 2)


cdef inline void scratch_close(Scratch* scratch) noexcept nogil:
    discard(scratch.block)
    discard(scratch.spare.data)
    discard(scratch.tail_buffer.data)
    memset(scratch, 0, sizeof(Scratch))


cdef inline void forget_rows(Scratch* scratch, int64_t n_rows) noexcept nogil:
    # Starts an empty table for merging up to n_rows rows.
    cdef int bits = 3
    while bits < MAX_SLOT_BITS and (1 << bits) < 4 * n_rows:
        bits += 1
    scratch.slot_shift = 64 - bits
    memset(scratch.slots, 0, sizeof(Slot) << bits)


cdef inline uint64_t scramble(uint64_t value) noexcept nogil:
    return value * 0x9E3779B97F4A7C15ULL


cdef inline void add_extension(Scratch* scratch, Frame* frame, int item, Tally sums) noexcept nogil:
    # Keeps a frequent extension. It is written either way, which saves a branch.
    cdef int32_t rank = frame.items[item].rank
    scratch.extensions[scratch.n_extensions] = FuoTable(sums.total, <int32_t>sums.count, item, rank)
    scratch.n_extensions += sums.count >= frame.query.min_count


cdef inline int count_implied(const Scratch* scratch, const FuoTable* node) noexcept nogil:
    # The extensions that are in all of the node's baskets.
    cdef int i, n = 0
    for i in range(scratch.n_extensions):
        n += scratch.extensions[i].count == node.count
    return n


cdef inline int frame_open(Frame* frame, int n_items, int n_words) except -1 nogil:
    cdef int64_t n_bits = <int64_t>n_items * n_words + VECTOR_LANES
    cdef int64_t n_columns = n_items if frame.layout == COLUMNS else 0
    cdef char* block = <char*>reserve(
        &frame.item_buffer,
        n_items * (sizeof(FuoTable) + sizeof(UoNlist)) + n_columns * sizeof(Column) + n_bits * 8,
    )
    frame.items = <FuoTable*>carve(&block, n_items, sizeof(FuoTable))
    frame.nlists = <UoNlist*>carve(&block, n_items, sizeof(UoNlist))
    frame.columns = <Column*>carve(&block, n_columns, sizeof(Column))
    frame.bits = <uint64_t*>carve(&block, n_bits, 8)
    frame.n_words = n_words
    frame.n_items = frame.stop_child = n_items
    frame.next_child = 0
    frame.skipped = NULL


cdef inline void frame_close(Frame* frame) noexcept nogil:
    discard(frame.item_buffer.data)
    discard(frame.row_buffer.data)
    discard(frame.entry_buffer.data)
    discard(frame.list_buffer.data)
    memset(frame, 0, sizeof(Frame))


cdef inline int shortest_tail(const Frame* frame) noexcept nogil:
    # The fewest items that a row needs after a child's item to be of use to that child. The
    # child's own count is known already; only a test for closure needs all of its rows.
    return max(frame.min_length - frame.depth - 1, 0 if frame.checks_closure else 1)


cdef inline int luo_room(const Frame* frame) noexcept nogil:
    # 0 if all later items fit.
    cdef int room = frame.query.max_length - frame.depth - 1
    cdef bint all_fit = room >= frame.n_items - frame.next_child - 1
    return 0 if all_fit or not frame.query.uses.length_bound else room


cdef inline bint is_stopped(const Frame* frame) noexcept nogil:
    return atomic_load(frame.query.stopped)
