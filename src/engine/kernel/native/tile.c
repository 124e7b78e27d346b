// The innermost loops of the kernel, for x86 processors with vectors wider than WebAssembly's.
// They are twins of those in ../assembly/products.ts, which describes the layouts, and they work in
// that module's memory. Integer sums are the same at any width, so every twin gives the same model.
#include <cpuid.h>
#include <immintrin.h>
#include <node_api.h>
#include <stdint.h>
#include <sys/mman.h>

#define AVX2 __attribute__((target("avx2")))
#define FMA __attribute__((target("avx2,fma")))
#define VNNI __attribute__((target("avx2,avx512f,avx512bw,avx512vnni")))
#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 8")

// The arguments that follow the memory, in order. Addresses are offsets into it.
typedef struct {
  uint32_t rows, row_bytes, slots, size, error, to, score_bytes, slopes;
  union {
    struct { uint32_t centers, fits_bytes; };
    struct { uint32_t slope_bytes, lists, counts, part, parts; };
  };
  char *memory;
} Product;

INLINE uint32_t *words(const Product *p, size_t address) { return (uint32_t *)(p->memory + address); }

// A tile may reach past the last slot. It then repeats that row, into room that is there to spare.
INLINE const uint32_t *row_in(const Product *p, uint32_t slot) {
  size_t row = words(p, p->slots)[slot < p->size ? slot : p->size - 1];
  return words(p, p->rows + row * p->row_bytes);
}

// The packed slopes of the eight centres from j on: one vector for each pair of values.
INLINE const __m256i *panel_of(const Product *p, size_t j) {
  return (const __m256i *)words(p, p->slopes + j * p->row_bytes);
}

INLINE void *scores_of(const Product *p, size_t slot, size_t j) {
  return words(p, p->to + slot * p->score_bytes) + j;
}

// 4 rows × 8 or 16 centres.
AVX2 INLINE void tile_avx2(const Product *p, uint32_t slot, uint32_t j, int panels) {
  const uint32_t *rows[4];
  const __m256i *panel[2] = {panel_of(p, j), panel_of(p, j + 8)};
  __m256i sums[4][2];
  UNROLLED for (int r = 0; r < 4; r++) {
    rows[r] = row_in(p, slot + r);
    sums[r][0] = sums[r][1] = _mm256_set1_epi32(p->error);
  }
  for (size_t i = 0, pairs = p->row_bytes / 4; i < pairs; i++) {
    UNROLLED for (int r = 0; r < 4; r++) {
      __m256i pair = _mm256_set1_epi32(rows[r][i]);
      UNROLLED for (int c = 0; c < panels; c++) {
        __m256i products = _mm256_madd_epi16(pair, _mm256_loadu_si256(panel[c] + i));
        sums[r][c] = _mm256_add_epi32(sums[r][c], products);
      }
    }
  }
  UNROLLED for (int r = 0; r < 4; r++) {
    UNROLLED for (int c = 0; c < panels; c++) {
      _mm256_storeu_si256(scores_of(p, slot + r, j + 8 * c), sums[r][c]);
    }
  }
}

// The pair i of the sixteen centres from j on.
VNNI INLINE __m512i sixteen_at(const Product *p, uint32_t j, size_t i) {
  __m512i low = _mm512_castsi256_si512(_mm256_loadu_si256(panel_of(p, j) + i));
  return _mm512_inserti64x4(low, _mm256_loadu_si256(panel_of(p, j + 8) + i), 1);
}

// 8 rows × 16 or 32 centres.
VNNI INLINE void tile_vnni(const Product *p, uint32_t slot, uint32_t j, int vectors) {
  const uint32_t *rows[8];
  __m512i sums[8][2], slopes[2];
  UNROLLED for (int r = 0; r < 8; r++) {
    rows[r] = row_in(p, slot + r);
    sums[r][0] = sums[r][1] = _mm512_set1_epi32(p->error);
  }
  for (size_t i = 0, pairs = p->row_bytes / 4; i < pairs; i++) {
    UNROLLED for (int c = 0; c < vectors; c++) slopes[c] = sixteen_at(p, j + 16 * c, i);
    UNROLLED for (int r = 0; r < 8; r++) {
      __m512i pair = _mm512_set1_epi32(rows[r][i]);
      UNROLLED for (int c = 0; c < vectors; c++) sums[r][c] = _mm512_dpwssd_epi32(sums[r][c], slopes[c], pair);
    }
  }
  UNROLLED for (int r = 0; r < 8; r++) {
    UNROLLED for (int c = 0; c < vectors; c++) {
      _mm512_storeu_si512(scores_of(p, slot + r, j + 16 * c), sums[r][c]);
    }
  }
}

// Multiplies the rows by the centres from j on.
AVX2 static void multiply_avx2(const Product *p, uint32_t j) {
  for (; j + 8 < p->centers; j += 16) {
    for (uint32_t slot = 0; slot < p->size; slot += 4) tile_avx2(p, slot, j, 2);
  }
  for (uint32_t slot = 0; j < p->centers && slot < p->size; slot += 4) tile_avx2(p, slot, j, 1);
}

// The most that assembly/shape.ts and ../method.ts give to rough scores.
enum { MAX_ROWS = 64, MAX_PAIRS = 850 };

// 4 rows × 32 centres, of bytes. A sum may wrap around on its way, since the whole product fits 16 bits.
AVX2 INLINE void tile_bytes(const Product *p, uint32_t slot, uint32_t j, const uint32_t *rows,
                            const __m256i *slopes, const __m256i *starts) {
  size_t pairs = p->row_bytes / 4;
  __m256i sums[4][2];
  UNROLLED for (int r = 0; r < 4; r++) sums[r][0] = starts[0], sums[r][1] = starts[1];
  for (size_t i = 0; i < pairs; i++) {
    UNROLLED for (int r = 0; r < 4; r++) {
      __m256i pair = _mm256_set1_epi32(rows[(slot + r) * pairs + i]);
      UNROLLED for (int c = 0; c < 2; c++) {
        sums[r][c] = _mm256_add_epi16(sums[r][c], _mm256_maddubs_epi16(pair, slopes[2 * i + c]));
      }
    }
  }
  __m256i error = _mm256_set1_epi32(p->error);
  UNROLLED for (int r = 0; r < 4; r++) {
    UNROLLED for (int c = 0; c < 2; c++) {
      __m256i low = _mm256_srai_epi32(_mm256_unpacklo_epi16(sums[r][c], sums[r][c]), 16);
      __m256i high = _mm256_srai_epi32(_mm256_unpackhi_epi16(sums[r][c], sums[r][c]), 16);
      _mm256_storeu_si256(scores_of(p, slot + r, j + 16 * c), _mm256_add_epi32(low, error));
      _mm256_storeu_si256(scores_of(p, slot + r, j + 16 * c + 8), _mm256_add_epi32(high, error));
    }
  }
}

// Twice the products to an instruction, where the values fit bytes. Returns the first centre that is left.
// The instruction takes rows without a sign, so 128 is added to each value, and its products taken off.
AVX2 static uint32_t multiply_bytes(const Product *p) {
  size_t pairs = p->row_bytes / 4;
  uint32_t rows[MAX_ROWS * MAX_PAIRS + 8], j = 0;
  __m256i slopes[2 * MAX_PAIRS], offset = _mm256_set1_epi8(-128);
  __m256i twice = _mm256_setr_epi8(0, 2, 0, 2, 4, 6, 4, 6, 8, 10, 8, 10, 12, 14, 12, 14,
                                   0, 2, 0, 2, 4, 6, 4, 6, 8, 10, 8, 10, 12, 14, 12, 14);
  for (uint32_t slot = 0; slot < ((p->size + 3) & ~3u); slot++) {
    for (size_t i = 0; i < pairs; i += 8) {
      __m256i values = _mm256_loadu_si256((const __m256i *)(row_in(p, slot) + i));
      __m256i bytes = _mm256_xor_si256(_mm256_shuffle_epi8(values, twice), offset);
      _mm256_storeu_si256((__m256i *)(rows + slot * pairs + i), bytes);
    }
  }
  for (; j + 24 < p->centers; j += 32) {
    __m256i starts[2] = {_mm256_setzero_si256(), _mm256_setzero_si256()};
    for (size_t i = 0; i < pairs; i++) {
      UNROLLED for (int c = 0; c < 2; c++) {
        const __m256i *low = panel_of(p, j + 16 * c) + i, *high = panel_of(p, j + 16 * c + 8) + i;
        slopes[2 * i + c] = _mm256_packs_epi16(_mm256_loadu_si256(low), _mm256_loadu_si256(high));
        starts[c] = _mm256_sub_epi16(starts[c], _mm256_maddubs_epi16(offset, slopes[2 * i + c]));
      }
    }
    for (uint32_t slot = 0; slot < p->size; slot += 4) tile_bytes(p, slot, j, rows, slopes, starts);
  }
  return j;
}

// 8 rows × 32 centres, of bytes in fours.
VNNI INLINE void tile_bytes_vnni(const Product *p, uint32_t slot, uint32_t j, const uint32_t *rows,
                                 size_t fours, const __m512i *slopes, const __m512i *starts) {
  __m512i sums[8][2];
  UNROLLED for (int r = 0; r < 8; r++) sums[r][0] = starts[0], sums[r][1] = starts[1];
  for (size_t i = 0; i < fours; i++) {
    UNROLLED for (int r = 0; r < 8; r++) {
      __m512i four = _mm512_set1_epi32(rows[(slot + r) * fours + i]);
      UNROLLED for (int c = 0; c < 2; c++) sums[r][c] = _mm512_dpbusd_epi32(sums[r][c], four, slopes[2 * i + c]);
    }
  }
  UNROLLED for (int r = 0; r < 8; r++) {
    UNROLLED for (int c = 0; c < 2; c++) _mm512_storeu_si512(scores_of(p, slot + r, j + 16 * c), sums[r][c]);
  }
}

// As multiply_bytes, with two pairs of values in each lane.
VNNI static uint32_t multiply_bytes_vnni(const Product *p) {
  size_t pairs = p->row_bytes / 4, fours = (pairs + 1) / 2;
  uint32_t rows[MAX_ROWS * MAX_PAIRS / 2 + 4], j = 0;
  __m512i slopes[MAX_PAIRS], offset = _mm512_set1_epi8(-128), zero = _mm512_setzero_si512();
  __m512i by_center = _mm512_broadcast_i32x4(_mm_setr_epi8(0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15));
  for (uint32_t slot = 0; slot < ((p->size + 7) & ~7u); slot++) {
    for (size_t i = 0; i < fours; i += 4) {
      const __m128i *values = (const __m128i *)(row_in(p, slot) + 2 * i);
      __m128i bytes = _mm_packs_epi16(_mm_loadu_si128(values), _mm_loadu_si128(values + 1));
      _mm_storeu_si128((__m128i *)(rows + slot * fours + i), _mm_xor_si128(bytes, _mm_set1_epi8(-128)));
    }
  }
  for (; j + 24 < p->centers; j += 32) {
    __m512i starts[2] = {zero, zero};
    for (size_t i = 0; i < fours; i++) {
      UNROLLED for (int c = 0; c < 2; c++) {
        __m512i second = 2 * i + 1 < pairs ? sixteen_at(p, j + 16 * c, 2 * i + 1) : zero;
        __m512i bytes = _mm512_packs_epi16(sixteen_at(p, j + 16 * c, 2 * i), second);
        slopes[2 * i + c] = _mm512_shuffle_epi8(bytes, by_center);
        starts[c] = _mm512_dpbusd_epi32(starts[c], offset, slopes[2 * i + c]);
      }
    }
    UNROLLED for (int c = 0; c < 2; c++) starts[c] = _mm512_sub_epi32(_mm512_set1_epi32(p->error), starts[c]);
    for (uint32_t slot = 0; slot < p->size; slot += 8) tile_bytes_vnni(p, slot, j, rows, fours, slopes, starts);
  }
  return j;
}

VNNI static void multiply_vnni(const Product *p, uint32_t j) {
  for (; j + 24 < p->centers; j += 32) {
    for (uint32_t slot = 0; slot < p->size; slot += 8) tile_vnni(p, slot, j, 2);
  }
  for (; j + 8 < p->centers; j += 16) {
    for (uint32_t slot = 0; slot < p->size; slot += 8) tile_vnni(p, slot, j, 1);
  }
  multiply_avx2(p, j);
}

// 1 row × 4 listed centres. It waits on the cache, so wider vectors would gain nothing.
AVX2 INLINE __m128i tile_listed(const Product *p, const uint32_t *row, const uint32_t *centers) {
  const __m256i *slopes[4];
  __m256i sums[4];
  UNROLLED for (int c = 0; c < 4; c++) {
    slopes[c] = (const __m256i *)words(p, p->slopes + (size_t)centers[c] * p->slope_bytes);
    sums[c] = _mm256_setzero_si256();
  }
  for (size_t i = 0, vectors = p->slope_bytes / 32; i < vectors; i++) {
    __m256i values = _mm256_loadu_si256((const __m256i *)row + i);
    UNROLLED for (int c = 0; c < 4; c++) {
      __m256i products = _mm256_madd_epi16(values, _mm256_loadu_si256(slopes[c] + i));
      sums[c] = _mm256_add_epi32(sums[c], products);
    }
  }
  __m256i first = _mm256_hadd_epi32(sums[0], sums[1]), second = _mm256_hadd_epi32(sums[2], sums[3]);
  __m256i halves = _mm256_hadd_epi32(first, second);
  __m128i dots = _mm_add_epi32(_mm256_castsi256_si128(halves), _mm256_extracti128_si256(halves, 1));
  return _mm_add_epi32(dots, _mm_set1_epi32(p->error));
}

AVX2 static void multiply_listed(const Product *p) {
  for (uint32_t slot = 0; slot < p->size; slot++) {
    const uint32_t *row = row_in(p, slot), *list = words(p, p->lists + (size_t)slot * p->score_bytes);
    uint32_t fours = (words(p, p->counts)[slot] + 3) / 4, end = fours * (p->part + 1) / p->parts;
    for (uint32_t at = fours * p->part / p->parts; at < end; at++) {
      _mm_storeu_si128(scores_of(p, slot, 4 * at), tile_listed(p, row, list + 4 * at));
    }
  }
}

// The twin of productsWithAll in ../assembly/all-products.ts, in tiles of 6 points × 8 vectors. It rounds
// once for each product, so its last digits differ. No model depends on them.
FMA static void multiply_doubles(char *memory, const uint32_t *args, size_t j) {
  const double *points = (double *)(memory + args[0]), *vectors = (double *)(memory + args[3]);
  double *to = (double *)(memory + args[5]);
  size_t count = args[1], length = args[2], size = args[4];
  for (; j < size; j += 8) {
    for (size_t p = 0; p < count; p += 6) {
      const double *panel = vectors + j * length, *first = points + p * length;
      __m256d sums[6][2];
      UNROLLED for (int r = 0; r < 6; r++) sums[r][0] = sums[r][1] = _mm256_setzero_pd();
      for (size_t i = 0; i < length; i++) {
        __m256d low = _mm256_loadu_pd(panel + 8 * i), high = _mm256_loadu_pd(panel + 8 * i + 4);
        UNROLLED for (int r = 0; r < 6; r++) {
          __m256d value = _mm256_set1_pd(first[r * length + i]);
          sums[r][0] = _mm256_fmadd_pd(value, low, sums[r][0]);
          sums[r][1] = _mm256_fmadd_pd(value, high, sums[r][1]);
        }
      }
      UNROLLED for (int r = 0; r < 6; r++) {
        _mm256_storeu_pd(to + (p + r) * size + j, sums[r][0]);
        _mm256_storeu_pd(to + (p + r) * size + j + 4, sums[r][1]);
      }
    }
  }
}

// The same in tiles of 6 points × 32 vectors. Returns the first vector that is left.
VNNI static size_t multiply_doubles_wide(char *memory, const uint32_t *args) {
  const double *points = (double *)(memory + args[0]), *vectors = (double *)(memory + args[3]);
  double *to = (double *)(memory + args[5]);
  size_t count = args[1], length = args[2], size = args[4], j = 0;
  for (; j + 24 < size; j += 32) {
    for (size_t p = 0; p < count; p += 6) {
      __m512d sums[6][4], panels[4];
      UNROLLED for (int r = 0; r < 6; r++) UNROLLED for (int c = 0; c < 4; c++) sums[r][c] = _mm512_setzero_pd();
      for (size_t i = 0; i < length; i++) {
        UNROLLED for (int c = 0; c < 4; c++) panels[c] = _mm512_loadu_pd(vectors + (j + 8 * c) * length + 8 * i);
        UNROLLED for (int r = 0; r < 6; r++) {
          __m512d value = _mm512_set1_pd(points[(p + r) * length + i]);
          UNROLLED for (int c = 0; c < 4; c++) sums[r][c] = _mm512_fmadd_pd(value, panels[c], sums[r][c]);
        }
      }
      UNROLLED for (int r = 0; r < 6; r++) {
        UNROLLED for (int c = 0; c < 4; c++) _mm512_storeu_pd(to + (p + r) * size + j + 8 * c, sums[r][c]);
      }
    }
  }
  return j;
}

// Reads a call's arguments: the memory's buffer, then up to 13 numbers. Returns the memory's size.
static size_t read_arguments(napi_env env, napi_callback_info info, char **memory, uint32_t *numbers) {
  napi_value args[14];
  size_t count = 14, bytes = 0;
  napi_get_cb_info(env, info, &count, args, NULL, NULL);
  napi_get_arraybuffer_info(env, args[0], (void **)memory, &bytes);
  for (size_t i = 1; i < count && i < 14; i++) napi_get_value_uint32(env, args[i], numbers + i - 1);
  return bytes;
}

#define PRODUCT(name, call)                                        \
  static napi_value name(napi_env env, napi_callback_info info) {  \
    Product p;                                                     \
    read_arguments(env, info, &p.memory, (uint32_t *)&p);          \
    call;                                                          \
    return NULL;                                                   \
  }

PRODUCT(call_avx2, multiply_avx2(&p, p.fits_bytes ? multiply_bytes(&p) : 0))
PRODUCT(call_vnni, multiply_vnni(&p, p.fits_bytes ? multiply_bytes_vnni(&p) : 0))
PRODUCT(call_listed, multiply_listed(&p))

#define DOUBLES(name, first)                                       \
  static napi_value name(napi_env env, napi_callback_info info) {  \
    char *memory;                                                  \
    uint32_t args[13];                                             \
    read_arguments(env, info, &memory, args);                      \
    multiply_doubles(memory, args, first);                         \
    return NULL;                                                   \
  }

DOUBLES(call_doubles, 0)
DOUBLES(call_doubles_wide, multiply_doubles_wide(memory, args))

// Asks Linux to back the memory from an address on with huge pages, which take far fewer faults.
static napi_value use_huge_pages(napi_env env, napi_callback_info info) {
#ifdef MADV_HUGEPAGE
  char *memory;
  uint32_t from[13];
  size_t bytes = read_arguments(env, info, &memory, from);
  if (bytes > from[0]) madvise(memory + from[0], bytes - from[0], MADV_HUGEPAGE);
#endif
  return NULL;
}

static void export(napi_env env, napi_value exports, const char *name, napi_callback callback) {
  napi_value function;
  napi_create_function(env, name, NAPI_AUTO_LENGTH, callback, NULL, &function);
  napi_set_named_property(env, exports, name, function);
}

// A product is exported only if the processor has its instructions, and the system saves their registers.
NAPI_MODULE_INIT() {
  uint32_t a, b, c, d, saved = 0;
  export(env, exports, "useHugePages", use_huge_pages);
  if (__get_cpuid(1, &a, &b, &c, &d) && c & bit_OSXSAVE) __asm__("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
  uint32_t has_fma = saved && c & bit_FMA;
  if ((saved & 0x06) != 0x06 || !__get_cpuid_count(7, 0, &a, &b, &c, &d) || !(b & bit_AVX2)) return exports;
  export(env, exports, "multiplyListed", call_listed);
  export(env, exports, "avx2", call_avx2);
  if (has_fma) export(env, exports, "avx2 doubles", call_doubles);
  if ((saved & 0xe0) == 0xe0 && b & bit_AVX512F && b & bit_AVX512BW && c & bit_AVX512VNNI) {
    export(env, exports, "avx512-vnni", call_vnni);
    export(env, exports, "avx512-vnni doubles", call_doubles_wide);
  }
  return exports;
}
