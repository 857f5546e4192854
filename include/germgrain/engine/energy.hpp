#pragma once

#include <algorithm>
#include <concepts>
#include <limits>
#include <span>
#include <tuple>
#include <type_traits>
#include <utility>

#include "germgrain/shapes.hpp"

// A process has the density exp(-U) with respect to its reference. U is a sum of terms, each of one or more
// of the kinds below. Terms are called from many threads at once. `forbidden` rules a configuration out.
namespace germgrain {

inline constexpr double forbidden = std::numeric_limits<double>::infinity();

/// The energy of one object alone, such as its fit to an image. Cached with the object.
template <class T, class S>
concept ObjectTerm = requires(const T& term, const S& shape) {
  { term.own(shape) } -> std::convertible_to<double>;
};

/// The energy of each unordered pair whose centres are closer than `reach()`. Symmetric.
template <class T, class S>
concept PairTerm = requires(const T& term, const S& shape) {
  { term.pair(shape, shape) } -> std::convertible_to<double>;
  { term.reach() } -> std::convertible_to<double>;
};

/// The energy of each object given the others closer than `reach()`, in any order. A birth changes its
/// neighbours' terms too, so it depends on objects twice as far.
template <class T, class S>
concept NeighbourTerm = requires(const T& term, const S& shape, std::span<const S> neighbours) {
  { term.given(shape, neighbours) } -> std::convertible_to<double>;
  { term.reach() } -> std::convertible_to<double>;
};

/// The change in the whole energy when an object joins those closer than `reach()`. The sum over a sequence
/// of insertions must not depend on their order.
template <class T, class S>
concept InsertionTerm = requires(const T& term, const S& shape, std::span<const S> neighbours) {
  { term.insertion(shape, neighbours) } -> std::convertible_to<double>;
  { term.reach() } -> std::convertible_to<double>;
};

template <class T, class S>
concept EnergyTerm = ObjectTerm<T, S> || PairTerm<T, S> || NeighbourTerm<T, S> || InsertionTerm<T, S>;

namespace detail {

struct TermNames {
  int own, pair, given, insertion;
};

/// A name that T has too, with any signature or access, is ambiguous in here.
template <class T>
struct WithTermNames : std::conditional_t<std::is_class_v<T> && !std::is_final_v<T>, T, std::tuple<>>,
                       TermNames {};

/// A member that is misdeclared would be passed over, and the process would have another law.
template <class T, class S>
constexpr bool check_term() {
  // A public data member of such a name is no mistake.
#define GERMGRAIN_HAS_FUNCTION(name)                                        \
  ((                                                                        \
       !requires { &WithTermNames<T>::name; } || requires { &T::name; }) && \
   !requires { requires std::is_member_object_pointer_v<decltype(&T::name)>; })
  constexpr bool own = GERMGRAIN_HAS_FUNCTION(own);
  constexpr bool pair = GERMGRAIN_HAS_FUNCTION(pair);
  constexpr bool given = GERMGRAIN_HAS_FUNCTION(given);
  constexpr bool insertion = GERMGRAIN_HAS_FUNCTION(insertion);
#undef GERMGRAIN_HAS_FUNCTION
  static_assert(!own || ObjectTerm<T, S>, "own() must be public and read: double own(const Shape&) const");
  static_assert(!pair || PairTerm<T, S>,
                "pair() must be public and read: double pair(const Shape&, const Shape&) const, beside "
                "double reach() const");
  static_assert(!given || NeighbourTerm<T, S>,
                "given() must be public and read: double given(const Shape&, std::span<const Shape>) const, "
                "beside double reach() const");
  static_assert(!insertion || InsertionTerm<T, S>,
                "insertion() must be public and read: double insertion(const Shape&, std::span<const Shape>) "
                "const, beside double reach() const");
  static_assert(EnergyTerm<T, S>, "a term needs own(), pair(), given() or insertion()");
  return true;
}

}  // namespace detail

/// A shape, a reference measure and an energy: all that a sampler needs.
template <class Reference, class... Terms>
class Model {
 public:
  using shape_type = typename Reference::shape_type;
  static_assert((detail::check_term<Terms, shape_type>() && ...));

  /// Whether objects interact through pair terms alone.
  static constexpr bool pairwise =
      !((NeighbourTerm<Terms, shape_type> || InsertionTerm<Terms, shape_type>) || ...);

  explicit Model(Reference reference, Terms... terms)
      : reference_(std::move(reference)), terms_(std::move(terms)...) {}

  [[nodiscard]] const Reference& reference() const { return reference_; }

  template <class Visit>
  void for_each_term(Visit&& visit) const {
    std::apply([&](const auto&... terms) { (visit(terms), ...); }, terms_);
  }

  /// The sum of the object terms.
  [[nodiscard]] double own(const shape_type& shape) const {
    double sum = 0;
    for_each_term([&]<class T>(const T& term) {
      if constexpr (ObjectTerm<T, shape_type>) sum += term.own(shape);
    });
    return sum;
  }

  /// The sum of the pair terms that reach from one object to the other.
  [[nodiscard]] double pair(const shape_type& a, const shape_type& b) const {
    double sum = 0;
    for_each_term([&]<class T>(const T& term) {
      if constexpr (PairTerm<T, shape_type>)
        if (squared_distance(a, b) < term.reach() * term.reach()) sum += term.pair(a, b);
    });
    return sum;
  }

  /// Whether no object ever lowers the energy of the others. A term promises that with `repulsive()`, which
  /// lets a sampler accept most deaths without looking at any neighbour.
  [[nodiscard]] bool repulsive() const {
    bool all = true;
    for_each_term([&]<class T>(const T& term) {
      if constexpr (requires { term.repulsive(); }) {
        all = all && term.repulsive();
      } else if constexpr (requires { term.reach(); }) {
        all = false;
      }
    });
    return all;
  }

  /// How far from a changed object an energy difference looks.
  [[nodiscard]] double reach() const {
    double most = 0;
    for_each_term([&]<class T>(const T& term) {
      if constexpr (NeighbourTerm<T, shape_type>) {
        most = std::max<double>(most, 2 * term.reach());
      } else if constexpr (PairTerm<T, shape_type> || InsertionTerm<T, shape_type>) {
        most = std::max<double>(most, term.reach());
      }
    });
    return most;
  }

 private:
  Reference reference_;
  std::tuple<Terms...> terms_;
};

}  // namespace germgrain
