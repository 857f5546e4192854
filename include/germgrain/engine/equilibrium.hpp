#pragma once

#include "germgrain/detail/chain.hpp"

namespace germgrain {

/// Draws nearly independent patterns of your own model, with the burn-in and spacing that `simulate` finds
/// for the built-in ones, and hands over each in turn. `sampler` is a `Metropolis` that has births and
/// deaths, or a `ContinuousBirthDeath`. The window is a rectangle: put a mask or a trend into the model.
///
/// The pilot watches the count, the energy and the positions, so it sees marks through the energy alone. It
/// does not look for a denser phase.
template <class M, class Sampler>
requires Shape<typename M::shape_type> SimulateSummary
simulate(const M& model, const Sampler& sampler, const SimulateOptions& options,
         const std::function<void(std::span<const typename M::shape_type>)>& receive) {
  const auto beta_in = [&](const Box& box) { return model.reference().within(box).mass() / box.area(); };
  detail::ChainSource source;
  source.window = detail::own_model_window(options);
  source.reach = model.reach();
  source.intensity = beta_in(source.window);
  source.make = [&](const detail::ChainLayout& layout) {
    return std::make_unique<detail::ChainOf<const M&, const Sampler&>>(model, sampler, layout,
                                                                       beta_in(layout.window), 1, receive);
  };
  return detail::simulate_own_model(source, options);
}

}  // namespace germgrain
