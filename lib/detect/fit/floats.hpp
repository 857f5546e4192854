#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <new>
#include <vector>

namespace germgrain::detail {

/// Aligns to cache lines, and large arrays to huge pages: a network's first pass otherwise spends as long on
/// page faults as on its products.
template <class T>
struct Aligned {
  using value_type = T;

  [[nodiscard]] T* allocate(std::size_t count) {
    const std::size_t unit = alignment(count), bytes = (count * sizeof(T) + unit - 1) / unit * unit;
    auto* const values = static_cast<T*>(::operator new (bytes, std::align_val_t{unit}));
#ifdef MADV_HUGEPAGE
    if (unit == huge_page) madvise(values, bytes, MADV_HUGEPAGE);  // a hint, which may fail
#endif
    return values;
  }
  void deallocate(T* values, std::size_t count) {
    ::operator delete (values, std::align_val_t{alignment(count)});
  }
  bool operator==(const Aligned&) const = default;

 private:
  static constexpr std::size_t cache_line = 64, huge_page = std::size_t{2} << 20;

  static std::size_t alignment(std::size_t count) {
    return count * sizeof(T) >= huge_page / 2 ? huge_page : cache_line;
  }
};

using Floats = std::vector<float, Aligned<float>>;

}  // namespace germgrain::detail
