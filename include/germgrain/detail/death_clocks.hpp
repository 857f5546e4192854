#pragma once

#include <cmath>
#include <vector>

#include "germgrain/detail/rate_table.hpp"
#include "germgrain/engine/site.hpp"

namespace germgrain::detail {

/// The death rate of each member of a site, kept up to date through births and deaths. A member's rate is
/// exp(contribution / T + bias).
template <class M>
class DeathClocks {
 public:
  using S = typename M::shape_type;

  template <class Bias>
  DeathClocks(Site<M>& site, Bias&& bias) : site_(site), slots_(site.cells().size()) {
    site.for_each([&](const Member<S>& member) {
      enrol(member.shape, site.contribution(&member), bias(member.shape));
    });
  }

  [[nodiscard]] double total() const { return rates_.total(); }

  [[nodiscard]] const Member<S>* draw(Random& random) const {
    const Clock& clock = clocks_[rates_.draw(random)];
    return &site_.configuration().cell(clock.cell)[clock.place];
  }

  void insert(const Member<S>& member, double contribution, double bias) {
    site_.insert(member);
    enrol(member.shape, contribution, bias);
    update_near(member.shape, &site_.configuration().cell(cell_of(member.shape)).back(), 1);
  }

  void erase(const Member<S>* member) {
    const S shape = member->shape;
    std::vector<std::size_t>& slots = slots_of(shape);
    const std::size_t place = place_of(*member);
    rates_.release(slots[place]);
    slots[place] = slots.back();
    clocks_[slots[place]].place = place;
    slots.pop_back();
    site_.erase(member);
    update_near(shape, nullptr, -1);
  }

 private:
  struct Clock {
    double contribution = 0, bias = 0;
    std::size_t cell = 0, place = 0;
  };

  [[nodiscard]] std::size_t cell_of(const S& shape) const {
    return site_.configuration().grid().cell_of(shape.x, shape.y);
  }
  [[nodiscard]] std::size_t place_of(const Member<S>& member) const {
    return static_cast<std::size_t>(&member - site_.configuration().cell(cell_of(member.shape)).data());
  }
  std::vector<std::size_t>& slots_of(const S& shape) {
    const Grid& grid = site_.configuration().grid();
    return slots_[site_.cells().index_of(grid.column_of(shape.x), grid.row_of(shape.y))];
  }
  [[nodiscard]] double log_rate(const Clock& clock) const {
    return clock.contribution == forbidden ? forbidden
                                           : clock.contribution / site_.temperature() + clock.bias;
  }

  void enrol(const S& shape, double contribution, double bias) {
    std::vector<std::size_t>& slots = slots_of(shape);
    const Clock clock{contribution, bias, cell_of(shape), slots.size()};
    slots.push_back(rates_.add(log_rate(clock)));
    clocks_.resize(std::max(clocks_.size(), slots.back() + 1));
    clocks_[slots.back()] = clock;
  }

  /// A pair energy is added or taken away; any other kind is computed afresh.
  void update_near(const S& changed, const Member<S>* newborn, double sign) {
    site_.for_each_near(changed, site_.model().reach(), [&](const Member<S>& member) {
      if (&member == newborn) return;
      const double step = M::pairwise ? sign * site_.model().pair(changed, member.shape) : forbidden;
      if (step == 0) return;
      const std::size_t slot = slots_of(member.shape)[place_of(member)];
      Clock& clock = clocks_[slot];
      constexpr double largest_safe_step = 1e6;  // a larger one would round the rest of the sum away
      const bool add = std::abs(step) < largest_safe_step && std::isfinite(clock.contribution);
      clock.contribution = add ? clock.contribution + step : site_.contribution(&member);
      rates_.set(slot, log_rate(clock));
    });
  }

  Site<M>& site_;
  RateTable rates_;
  std::vector<Clock> clocks_;                    // by slot
  std::vector<std::vector<std::size_t>> slots_;  // by cell of the site, in the order of its members
};

}  // namespace germgrain::detail
