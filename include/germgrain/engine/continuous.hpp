#pragma once

#include <array>
#include <cmath>
#include <type_traits>

#include "germgrain/detail/death_clocks.hpp"
#include "germgrain/engine/schedule.hpp"

namespace germgrain {

/// Stands for the model's own reference as the law of births.
struct FromReference {};

/// Birth and death in continuous time (Descombes, Minlos and Zhizhina 2007), event by event. Objects are born
/// at the rate of the reference and die at the rate exp(E / T), where E is what they add to the energy. With
/// births from another law of density b, the death rate takes the factor b / f.
///
/// A forbidden birth is the limit of a very costly one: if one member alone forbids it, the two race to die;
/// otherwise nothing happens.
template <class Law = FromReference>
class ContinuousBirthDeath {
 public:
  /// Births and deaths. A birth counts as accepted unless it is forbidden.
  using Tallies = std::array<MoveTally, 2>;

  ContinuousBirthDeath() requires std::is_same_v<Law, FromReference> {}
  /// The law must outlive the sampler.
  explicit ContinuousBirthDeath(const Law& births) : law_(&births) {}

  /// Runs one site for the time `duration`, in which each unit of mass gives one birth on average.
  template <class M>
  Tallies run(Site<M>& site, Random& random, double duration) const {
    if constexpr (std::is_same_v<Law, FromReference>) {
      return run(site, random, duration, site.births(), [](const auto&) { return 0.0; });
    } else {
      return run(site, random, duration, law_->within(site.box()), [&](const auto& shape) {
        const double reference = site.density(shape);
        return reference > 0 ? std::log(law_->density(shape) / reference) : forbidden;
      });
    }
  }

  /// Runs every site for the time `duration`.
  template <class M>
  Tallies sweep(const M& model, Configuration<typename M::shape_type>& configuration, const Sweep& sweep,
                double duration) const {
    return detail::tally_sites(model, configuration, sweep, duration, no_events,
                               [&](Site<M>& site, Random& random) { return run(site, random, duration); });
  }

 private:
  static constexpr Tallies no_events{MoveTally{"birth"}, MoveTally{"death"}};

  template <class M, class Births, class Bias>
  static Tallies run(Site<M>& site, Random& random, double duration, const Births& births, Bias bias) {
    Tallies tallies = no_events;
    detail::DeathClocks<M> clocks(site, bias);
    const double mass = births.mass();
    for (double time = 0;;) {
      const double total = mass + clocks.total();
      if (!(total > 0)) break;
      time += random.exponential() / total;
      if (time >= duration) break;
      if (random.uniform() * total < mass) {
        ++tallies[0].proposed;
        tallies[0].accepted += give_birth(site, clocks, births.draw(random), bias, random) ? 1 : 0;
      } else {
        clocks.erase(clocks.draw(random));
        tallies[1].accepted = ++tallies[1].proposed;
      }
    }
    return tallies;
  }

  template <class M, class S, class Bias>
  static bool give_birth(Site<M>& site, detail::DeathClocks<M>& clocks, const S& shape, Bias& bias,
                         Random& random) {
    if (!site.contains(shape)) return false;
    const double newborn_bias = bias(shape);
    if (!std::isfinite(newborn_bias)) return false;
    Change<S> change;
    change.add(shape);
    if (const double energy = site.price(change); energy != forbidden) {
      clocks.insert(change.added[0], energy, newborn_bias);
      return true;
    }
    const Member<S>* rival = only_rival(site, shape);
    if (rival == nullptr) return false;
    change.remove(rival);
    const double difference = site.price(change);
    if (difference == forbidden) return false;
    const double log_odds = difference / site.temperature() + newborn_bias - bias(rival->shape);
    if (!random.chance(1 / (1 + std::exp(log_odds)))) return false;
    clocks.erase(rival);
    change.removals = 0;
    const double energy = site.price(change);
    clocks.insert(change.added[0], energy, newborn_bias);
    return true;
  }

  template <class M, class S>
  static const Member<S>* only_rival(const Site<M>& site, const S& shape) {
    const Member<S>* rival = nullptr;
    int rivals = 0;
    site.for_each_near(shape, site.model().reach(), [&](const Member<S>& member) {
      if (rivals > 1 || site.model().pair(shape, member.shape) != forbidden) return;
      rival = &member;
      ++rivals;
    });
    return rivals == 1 ? rival : nullptr;
  }

  const Law* law_ = nullptr;
};
ContinuousBirthDeath()->ContinuousBirthDeath<FromReference>;

}  // namespace germgrain
