// Where a record's J lies in memory.
//
// A tile of rows is cut into slabs of SLAB bins, each stored row by row. So every access is aligned and coalesced,
// and the step to the next row is a constant. Bins outside the tile's own, and rows past the last, hold zeros.

enum : int { SLAB = 64 };

// The table has three numbers a tile: where its bin 0 would be, its first bin, and its end bin.
struct Tile {
    Index origin;
    int first, end;

    __device__ __forceinline__ Tile(const Index* table, int tile)
        : origin(table[3 * tile]), first(int(table[3 * tile + 1])), end(int(table[3 * tile + 2])) {}

    __device__ __forceinline__ int first_slab() const { return first / SLAB; }
    __device__ __forceinline__ int end_slab() const { return (end + SLAB - 1) / SLAB; }
    __device__ __forceinline__ bool holds(int bin) const { return bin >= first && bin < end; }

    // Of this thread's bin in a slab, for a block of SLAB threads.
    __device__ __forceinline__ Index offset(int slab, int row) const {
        return origin + (slab * TILE + row) * SLAB + threadIdx.x;
    }
};
