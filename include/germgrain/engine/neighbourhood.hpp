#pragma once

#include <algorithm>
#include <concepts>
#include <string_view>

#include "germgrain/engine/site.hpp"

// Birth and death in a neighbourhood (Ortner, Descombes and Zerubia 2003). Parents and children both belong
// to the site, so a kernel's reach puts no bound on the site's side.
namespace germgrain {

/// How a child is drawn from a parent. `density(parent, child)` is the density of `draw(parent)`, in the
/// units of the reference's density: per unit of position and of each mark. It is zero for centres `reach()`
/// or more apart, and need not be symmetric. A kernel may add `fertile(shape)`: only such objects are
/// parents.
template <class K, class S>
concept NeighbourhoodKernel = requires(const K& kernel, const S& shape, Random& random) {
  { kernel.draw(shape, random) } -> std::same_as<S>;
  { kernel.density(shape, shape) } -> std::convertible_to<double>;
  { kernel.reach() } -> std::convertible_to<double>;
};

/// A uniform centre within `half_side` of the parent's along each axis, with independent marks.
template <class Marks = NoMarks>
struct SquareNeighbourhood {
  using shape_type = typename Marks::shape_type;
  double half_side = 1;
  Marks marks{};

  [[nodiscard]] double reach() const { return half_side * std::numbers::sqrt2; }
  [[nodiscard]] shape_type draw(const shape_type& parent, Random& random) const {
    shape_type child = marks.draw(random);
    child.x = parent.x + random.uniform(-half_side, half_side);
    child.y = parent.y + random.uniform(-half_side, half_side);
    return child;
  }
  [[nodiscard]] double density(const shape_type& parent, const shape_type& child) const {
    const bool near = std::max(std::abs(child.x - parent.x), std::abs(child.y - parent.y)) <= half_side;
    return near ? marks.density(child) / (4 * half_side * half_side) : 0;
  }
};

namespace detail {

template <class Kernel, class S>
bool fertile(const Kernel& kernel, const S& shape) {
  if constexpr (requires { kernel.fertile(shape); }) return kernel.fertile(shape);
  return true;
}

/// Visits the site's fertile members within the kernel's reach of `child`, other than `absent`.
template <class M, class Kernel, class S, class Visit>
void for_each_parent(const Site<M>& site, const Kernel& kernel, const S& child, const Member<S>* absent,
                     Visit&& visit) {
  site.for_each_near(child, kernel.reach(), [&](const Member<S>& member) {
    if (&member != absent && fertile(kernel, member.shape)) visit(member);
  });
}

/// The move, given `draw(parent, child)`, which may fail, and `density(parent, child, absent)`.
template <class M, class Kernel, class S, class Draw, class Density>
void propose_in_neighbourhood(Site<M>& site, const Kernel& kernel, Random& random, Change<S>& change,
                              Draw&& draw, Density&& density) {
  const bool birth = random.coin();
  const Member<S>* picked = site.pick(random);
  if (picked == nullptr) return;
  S child = picked->shape;
  if (birth && !(fertile(kernel, picked->shape) && draw(picked->shape, child) && site.contains(child)))
    return;
  const double reference = site.density(child), count = static_cast<double>(site.count());
  if (birth && reference <= 0) return;
  const Member<S>* absent = birth ? nullptr : picked;
  double sum = 0;
  for_each_parent(site, kernel, child, absent,
                  [&](const Member<S>& parent) { sum += density(parent.shape, child, absent); });
  if (sum <= 0) return;
  if (birth) {
    change.add(child);
    change.ratio = reference * count / ((count + 1) * sum);
  } else {
    change.remove(picked);
    change.ratio = sum * count / ((count - 1) * reference);
  }
}

}  // namespace detail

/// The birth of a child v of a uniform object, or the death of a uniform object, equally often, in constant
/// time. With q the sum of the kernel's density over all possible parents, the birth ratio is
/// f(v) n / ((n + 1) q). An object that has no possible parent does not die by this move.
template <class Kernel>
struct NeighbourBirthDeath {
  static constexpr std::string_view name = "neighbour-birth-death";
  Kernel kernel;

  template <class M, class S>
  void propose(Site<M>& site, Random& random, Change<S>& change) const {
    static_assert(NeighbourhoodKernel<Kernel, S>);
    detail::propose_in_neighbourhood(
        site, kernel, random, change,
        [&](const S& parent, S& child) {
          child = kernel.draw(parent, random);
          return true;
        },
        [&](const S& parent, const S& child, const Member<S>*) { return kernel.density(parent, child); });
  }
};
template <class Kernel>
NeighbourBirthDeath(Kernel) -> NeighbourBirthDeath<Kernel>;

}  // namespace germgrain
