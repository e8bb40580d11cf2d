/* An entry of a UO-nlist. There is one for each line, so it goes without padding. */
#ifndef HUOPM_NLIST_H
#define HUOPM_NLIST_H

#include <stdint.h>

#pragma pack(push, 4)
typedef struct { int64_t bound; uint32_t at; int32_t weight, n_later; } huopm_entry;
#pragma pack(pop)

#endif
