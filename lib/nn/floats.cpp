#include "nn/floats.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cstdint>
#include <mutex>
#include <new>

namespace germgrain::detail {
namespace {

constexpr std::align_val_t cache_line{64};
constexpr std::size_t huge_page = std::size_t{2} << 20, least_for_huge_pages = huge_page / 2;

std::size_t in_huge_pages(std::size_t bytes) { return (bytes + huge_page - 1) / huge_page * huge_page; }

struct Spares {
  std::mutex mutex;
  int users = 0;
  std::vector<std::span<std::byte>> arrays;

  void release(std::size_t bytes) {
    for (std::size_t freed = 0; freed < bytes && !arrays.empty(); arrays.pop_back()) {
      munmap(arrays.back().data(), arrays.back().size());
      freed += arrays.back().size();
    }
  }
} spares;

std::byte* take_spare(std::size_t bytes) {
  const std::lock_guard lock(spares.mutex);
  const auto spare = std::ranges::find(spares.arrays, bytes, &std::span<std::byte>::size);
  if (spare == spares.arrays.end()) return spares.release(bytes), nullptr;
  std::byte* const memory = spare->data();
  spares.arrays.erase(spare);
  return memory;
}

}  // namespace

ArrayReuse::ArrayReuse() {
  const std::lock_guard lock(spares.mutex);
  ++spares.users;
}

ArrayReuse::~ArrayReuse() {
  const std::lock_guard lock(spares.mutex);
  if (--spares.users == 0) spares.release(SIZE_MAX);
}

std::byte* allocate_aligned(std::size_t bytes) {
  if (bytes < least_for_huge_pages) return static_cast<std::byte*>(::operator new(bytes, cache_line));
  // Mapped directly, since so coarse an alignment would fragment the heap.
  const std::size_t size = in_huge_pages(bytes);
  if (std::byte* const spare = take_spare(size)) return spare;
  auto* const mapped = static_cast<std::byte*>(
      mmap(nullptr, size + huge_page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  const auto address = reinterpret_cast<std::uintptr_t>(mapped);
  const std::size_t before = in_huge_pages(address) - address;
  if (before > 0) munmap(mapped, before);
  munmap(mapped + before + size, huge_page - before);
#ifdef MADV_HUGEPAGE
  madvise(mapped + before, size, MADV_HUGEPAGE);
#endif
  return mapped + before;
}

void free_aligned(std::span<std::byte> memory) {
  if (memory.size() < least_for_huge_pages) return ::operator delete(memory.data(), cache_line);
  const std::lock_guard lock(spares.mutex);
  spares.arrays.emplace_back(memory.data(), in_huge_pages(memory.size()));
  if (spares.users == 0) spares.release(SIZE_MAX);
}

}  // namespace germgrain::detail
