"""A hash table that numbers 64-bit keys from 0, in the order in which they first come."""

from libc.stdint cimport int32_t, int64_t, uint64_t

from huopm._search.memory cimport allocate, discard

cdef struct Slot:
    int64_t key
    int32_t number  # the key's code + 1; 0 in a free slot

cdef struct CodeTable:
    Slot* slots  # open addressing, at most half full; the owner discards them
    int bits
    int32_t n_keys  # the owner enters at most INT32_MAX


cdef inline int start_table(CodeTable* table, int bits) except -1:
    table[0] = CodeTable(<Slot*>allocate(sizeof(Slot) << bits, True), bits, 0)


cdef inline Slot* first_slot(const CodeTable* table, int64_t key) noexcept nogil:
    return table.slots + (<size_t>key & ((<size_t>1 << table.bits) - 1))


cdef inline Slot* find_slot(Slot* slots, int bits, int64_t key) noexcept nogil:
    """Keys are small and dense or else hashes, so try the key's own slot before mixing it."""
    cdef size_t mask = (<size_t>1 << bits) - 1
    cdef size_t at = <size_t>key & mask
    cdef uint64_t mixed
    while slots[at].key != key and slots[at].number:
        mixed = <uint64_t>key * 0x9E3779B97F4A7C15ULL
        mixed = (mixed ^ (mixed >> 32)) * 0x9E3779B97F4A7C15ULL
        at = (at + (<size_t>(mixed >> (64 - bits)) | 1)) & mask
    return &slots[at]


cdef inline int grow(CodeTable* table) except -1 nogil:
    cdef size_t at, size = <size_t>1 << table.bits
    cdef Slot* slots = <Slot*>allocate(2 * size * sizeof(Slot), False)
    for at in range(2 * size):  # pages of zeros would be fetched twice: to be read, and written
        slots[at] = Slot(-1, 0)
    table.bits += 1
    for at in range(size):
        if table.slots[at].number:
            find_slot(slots, table.bits, table.slots[at].key)[0] = table.slots[at]
    discard(table.slots)
    table.slots = slots


cdef inline int32_t code_of(CodeTable* table, int64_t key) except -1 nogil:
    cdef Slot* slot = find_slot(table.slots, table.bits, key)
    if slot.number:
        return slot.number - 1
    table.n_keys += 1
    slot.key = key
    slot.number = table.n_keys
    if <int64_t>table.n_keys >> (table.bits - 1):
        grow(table)
    return table.n_keys - 1
