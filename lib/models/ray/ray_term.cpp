#include "models/ray/ray_term.hpp"

namespace germgrain::detail {

RayTerm::Reading RayTerm::read(const Ellipse& ellipse, bool round) const {
  const Window& window = pyramid_->window();
  const double x = std::floor(ellipse.x - window.x + 0.5), y = std::floor(ellipse.y - window.y + 0.5);
  if (!(x >= 0 && y >= 0 && x < window.width && y < window.height) ||
      std::isnan(pyramid_->level(0)(static_cast<int>(x), static_cast<int>(y))))
    return {};
  RayCues cues;
  if (!measure_cues(*pyramid_, ellipse, expectation_, cues)) return {};
  RayActivations state;
  const Judgement judgement = run_ray_network(*weights_, cues, state);
  Deformation correction = deformation_of(judgement.correction);
  if (round) correction.stretch = correction.shear = 0;
  constexpr double misfit_charge = 4, usual_misfit = 0.03;
  return {-judgement.real + misfit_charge * (size_of(correction) - usual_misfit) - bonus_,
          judgement.near > -0.5, correction};
}

}  // namespace germgrain::detail
