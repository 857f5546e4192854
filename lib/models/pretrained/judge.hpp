#pragma once

#include <vector>

#include "geometry/moments.hpp"
#include "models/pretrained/ray_cues.hpp"
#include "nn/dense.hpp"

namespace germgrain::detail::pretrained {

/// The second stage: a network that reads the rays of an ellipse. It says whether an object has nearly that
/// outline, and how to get to the real one. All rays share their weights, and each sees its neighbours.
class Judge {
 public:
  static constexpr int embedding_size = 32;

  /// One evaluation of a batch of ellipses. The caller fills `rays` and `whole`.
  struct Pass {
    Matrix rays, whole;
    Matrix own, near, far, offsets, pooled, mixed, embedding, logits;
    Matrix beside, slope, earlier_slope, far_slope;

    void reshape(int ellipses) {
      rays.reshape(ellipses * ray_count, ray_cue_count);
      whole.reshape(ellipses, whole_cue_count);
    }
    [[nodiscard]] float logit(int ellipse) const { return logits.row(ellipse)[0]; }
    [[nodiscard]] Deformation correction(int ellipse) const;
  };

  /// The slope of a loss in the two answers for one ellipse.
  struct Slope {
    float logit = 0;
    Deformation correction{};
  };

  /// With all parameters zero.
  Judge();
  [[nodiscard]] static std::vector<Dense> matrices();
  [[nodiscard]] Floats& parameters() { return parameters_; }
  [[nodiscard]] const Floats& parameters() const { return parameters_; }
  [[nodiscard]] Floats transposed() const { return detail::transposed(matrices(), parameters_); }

  void forward(Pass& pass) const;
  /// After `forward`, adds to `gradient`.
  static void backward(const Floats& transposed, const std::vector<Slope>& slopes, Pass& pass,
                       Floats& gradient);

 private:
  Floats parameters_;
};

}  // namespace germgrain::detail::pretrained
