#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace germgrain::detail {

/// Aligned to cache lines. Large arrays get huge pages, where the system offers them: a network's first pass
/// otherwise spends as long on page faults as on its products.
[[nodiscard]] std::byte* allocate_aligned(std::size_t bytes);
void free_aligned(std::span<std::byte> memory);

/// While any of these lives, large arrays that are freed wait for the next request of their size. They never
/// raise the peak: one that does not fit a request is given back.
class ArrayReuse {
 public:
  ArrayReuse();
  ~ArrayReuse();
  ArrayReuse(const ArrayReuse&) = delete;
  ArrayReuse& operator=(const ArrayReuse&) = delete;
};

template <class T>
struct Aligned {
  using value_type = T;

  [[nodiscard]] T* allocate(std::size_t count) {
    return reinterpret_cast<T*>(allocate_aligned(count * sizeof(T)));
  }
  void deallocate(T* values, std::size_t count) {
    free_aligned(std::as_writable_bytes(std::span(values, count)));
  }
  bool operator==(const Aligned&) const = default;
};

/// For memory that is written before it is read.
template <class T>
struct Uncleared : Aligned<T> {
  template <class U>
  struct rebind {
    using other = Uncleared<U>;
  };
  void construct(T* /*place*/) {}
};

using Floats = std::vector<float, Aligned<float>>;

}  // namespace germgrain::detail
