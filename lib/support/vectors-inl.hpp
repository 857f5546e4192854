// Included once for each vector target, after hwy/highway.h.
#if defined(GERMGRAIN_VECTORS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef GERMGRAIN_VECTORS_INL
#undef GERMGRAIN_VECTORS_INL
#else
#define GERMGRAIN_VECTORS_INL
#endif

#include <hwy/highway.h>

#include <cstddef>

HWY_BEFORE_NAMESPACE();
namespace germgrain::detail::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// Calls `step(tag, i)` for whole vectors and then for single lanes.
template <class Lane, class Step>
HWY_INLINE void for_each_vector(std::size_t count, Step step) {
  const hn::ScalableTag<Lane> wide;
  std::size_t i = 0;
  for (; i + hn::Lanes(wide) <= count; i += hn::Lanes(wide)) step(wide, i);
  for (; i < count; ++i) step(hn::CappedTag<Lane, 1>(), i);
}

}  // namespace germgrain::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
