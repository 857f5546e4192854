#pragma once

#include <algorithm>
#include <concepts>
#include <limits>
#include <span>
#include <tuple>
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

/// A shape, a reference measure and an energy: all that a sampler needs.
template <class Reference, class... Terms>
class Model {
 public:
  using shape_type = typename Reference::shape_type;
  static_assert((EnergyTerm<Terms, shape_type> && ...), "a term needs own(), pair(), given() or insertion()");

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
