# Builds the root frame from the baskets. Each thread takes a part: a range of baskets, with its
# own stretch of the cells and of every UO-nlist.

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from huopm._search.frame cimport (
    SPARSE, Cells, Frame, FuoTable, Scratch, Tally, forget_rows, frame_open, is_stopped,
    shortest_tail,
)
from huopm._search.memory cimport allocate, carve, discard, reserve
from huopm._search.nlist cimport Entry, UoNlist, add_to
from huopm._search.query cimport ALL, Query
from huopm._search.root_tiers cimport MAX_TIERS, Part, add_tiers
from huopm._search.sorting cimport BLOCK, count_smaller, sort_by_bitmap
from huopm._search.sparse cimport (
    Span, cells_open, close_row, count_entries, item_hash, start_rows, write_entries,
)


cdef struct Baskets:
    const int64_t* offsets
    const int32_t* codes
    const double* utilities
    const double* totals
    const int32_t* ranks  # by code; -1 for an item that can be in no pattern
    uint64_t* holders  # for probes, if it is small: by rank, a bit for each basket
    int64_t n_words


cdef inline int root_open(
    Frame* root, Part* parts, int n_parts, const Baskets* baskets, const Query* query
) except -1 nogil:
    # Gives each part a cell per line and basket, and half as many again for tiers if they can be
    # numbered. What stays unused is never touched, and so takes no memory.
    cdef int64_t n_baskets = parts[n_parts - 1].stop_basket, n_cells = 0, own
    cdef bint spare = query.uses.tiers and (baskets.offsets[n_baskets] + n_baskets) >> 31 == 0
    cdef Part* part
    cdef int at
    for at in range(n_parts):
        part = parts + at
        own = baskets.offsets[part.stop_basket] - baskets.offsets[part.first_basket]
        own += part.stop_basket - part.first_basket + 1
        part.first_cell = n_cells
        n_cells += own + (own // 2 if spare else 0)
        part.cell_limit = n_cells
    root.query, root.layout = query, SPARSE
    root.min_length = query.min_length
    root.checks_closure = query.kind != ALL
    cells_open(root, n_cells)
    frame_open(root, query.n_ranks, 0)
    for at in range(root.n_items):
        root.items[at] = FuoTable(0, 0, at, at)
    if root.checks_closure and query.uses.tiers:
        root.list_buffer.data = root.skipped = <int32_t**>allocate(n_cells * sizeof(void*), True)


cdef inline int pick_ranked(
    Scratch* scratch, Baskets baskets, int64_t basket, const Query* query
) noexcept nogil:
    # Leaves the basket's ranks in scratch.picked, and their shares in scratch.shares. Returns
    # their number, or -1 if the arrays break a rule that the search relies on.
    cdef int32_t* ranks = scratch.picked
    cdef int64_t* shares = scratch.shares
    cdef int64_t line, fixed, n = 0, n_ranks = query.n_ranks, summed = 0
    cdef int64_t most = <int64_t>3 << (query.share_bits - 1)
    cdef double share, total = baskets.totals[basket], whole = <int64_t>1 << query.share_bits
    cdef uint32_t code, n_codes = query.n_codes
    cdef int32_t rank
    for line in range(baskets.offsets[basket], baskets.offsets[basket + 1]):
        code = baskets.codes[line]
        share = baskets.utilities[line] / total * whole
        if code >= n_codes or n > n_ranks or summed > most or not 0 <= share <= most:
            return -1
        # Rounded up, so that a pattern exactly at the threshold stays in.
        shares[n] = fixed = <int64_t>share + (<int64_t>share < share)
        ranks[n] = rank = baskets.ranks[code]
        summed += fixed
        n += rank >= 0
    return <int>n if summed <= most else -1


cdef inline bint write_in_order(
    Scratch* scratch, int n, Cells row, Tally* tallies, uint64_t* hashed
) noexcept nogil:
    # Sorts what was picked into the row, and tallies it. False if an item comes twice.
    cdef const int32_t* ranks = scratch.picked
    cdef const int64_t* shares = scratch.shares
    cdef int32_t* places = scratch.ordered
    cdef int64_t share, summed_places = 0
    cdef uint64_t summed_hashes = 0
    cdef int32_t i, rank, place
    if n <= 2 * BLOCK or <int64_t>n * n < 32 * scratch.sorter.words:  # quicker than the bitmap
        count_smaller(ranks, n, places)
        for i in range(n):
            rank, share, place = ranks[i], shares[i], places[i]
            row.items[place], row.shares[place] = rank, share
            add_to(tallies + rank, share, 1)
            summed_hashes += item_hash(rank)
            summed_places += place
        hashed[0] = summed_hashes
        return summed_places == <int64_t>n * (n - 1) // 2
    if not sort_by_bitmap(&scratch.sorter, ranks, n, row.items):
        return False
    for i in range(n):
        places[ranks[i]] = i
    for i in range(n):
        rank = row.items[i]
        row.shares[i] = share = shares[places[rank]]
        add_to(tallies + rank, share, 1)
        summed_hashes += item_hash(rank)
    hashed[0] = summed_hashes
    return True


cdef inline int build_rows(
    Scratch* scratch, const Frame* root, Part* part, const Baskets* baskets
) except -1 nogil:
    cdef const Query* query = root.query
    cdef Frame stretch = root[0]
    cdef int64_t basket, word
    cdef uint64_t hashed
    cdef int i, n, tail = shortest_tail(root)
    cdef Cells row
    cdef char* block = <char*>allocate(root.n_items * (sizeof(Tally) + sizeof(UoNlist) + 4), True)
    part.tallies = <Tally*>carve(&block, root.n_items, sizeof(Tally))
    part.nlists = <UoNlist*>carve(&block, root.n_items, sizeof(UoNlist))
    part.n_entries = <int32_t*>block
    forget_rows(scratch, part.stop_basket - part.first_basket)
    start_rows(&stretch, part.first_cell)
    for basket in range(part.first_basket, part.stop_basket):
        if is_stopped(root):
            break
        row = Cells(root.cells.items + stretch.size, root.cells.shares + stretch.size)
        n = pick_ranked(scratch, baskets[0], basket, query)
        if n < 0 or not write_in_order(scratch, n, row, part.tallies, &hashed):
            with gil:
                raise ValueError("bad arrays: a basket holds distinct, known items and shares")
        if baskets.holders:  # parts start at whole words, so no two threads write to one
            for i in range(n):
                word = row.items[i] * baskets.n_words + basket // 64
                baskets.holders[word] |= <uint64_t>1 << (basket & 63)
        if n > tail and query.max_length > 1:
            close_row(scratch, &stretch, n, hashed, 0, 1)
    cdef int n_children = 1 if query.n_included else root.n_items
    part.tiers[0] = Span(part.first_cell + 1, stretch.size, n_children, stretch.n_rows, 0)
    part.n_tiers = 1
    if query.uses.tiers:
        add_tiers(scratch, root, part)
    for i in range(part.n_tiers):
        count_entries(root, part.tiers[i], part.n_entries)


cdef inline void build_nlists(Scratch* scratch, const Frame* root, const Part* part) noexcept nogil:
    cdef int i
    for i in range(part.n_tiers):
        write_entries(scratch, root, part.tiers[i], part.nlists)


cdef inline void part_close(Part* part) noexcept nogil:
    cdef int i
    discard(part.tallies)
    for i in range(MAX_TIERS):
        discard(part.skipped[i].data)


cdef inline int join_parts(Frame* root, Part* parts, int n_parts) except -1 nogil:
    # Sums the parts' FUO-tables, and gives each part its stretch of every UO-nlist.
    cdef int rank, at, i
    cdef int64_t n_entries = 0
    cdef FuoTable* item
    cdef Span* tier
    for at in range(n_parts):
        for i in range(parts[at].n_tiers):
            tier = parts[at].tiers + i
            root.size += tier.stop_cell - tier.first_cell
            root.n_rows += tier.n_rows
            root.n_skipped_numbers += tier.n_skipped_numbers
        for rank in range(root.n_items):
            n_entries += parts[at].n_entries[rank]
    cdef Entry* entry = <Entry*>reserve(&root.entry_buffer, n_entries * sizeof(Entry))
    for rank in range(root.n_items):
        item = root.items + rank
        root.nlists[rank].first = entry
        for at in range(n_parts):
            item.total += parts[at].tallies[rank].total
            item.count += <int32_t>parts[at].tallies[rank].count
            entry += parts[at].n_entries[rank]
            parts[at].nlists[rank].first = entry
        root.nlists[rank].stop = entry
    root.entries_stop = entry
