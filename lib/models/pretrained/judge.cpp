#include "models/pretrained/judge.hpp"

#include <algorithm>
#include <functional>

#include "nn/winograd.hpp"

namespace germgrain::detail::pretrained {
namespace {

constexpr int ray_channels = ring_channels, ring_taps = 3;
static_assert(ray_count == ring_rows);
constexpr Dense own_layer{ray_cue_count, ray_channels};
constexpr Dense near_layer = own_layer.next(ring_taps * ray_channels, ray_channels);
constexpr Dense far_layer = near_layer.next(ring_taps * ray_channels, ray_channels);
constexpr Dense offset_layer = far_layer.next(ray_channels, lane_group, true);
constexpr Dense mixing_layer = offset_layer.next(2 * ray_channels + whole_cue_count, 64);
constexpr Dense embedding_layer = mixing_layer.next(64, Judge::embedding_size);
constexpr Dense logit_layer = embedding_layer.next(Judge::embedding_size, lane_group, true);
constexpr int near_gap = 1, far_gap = 3;  // rays between the taps; together they span half of the outline
constexpr double offset_unit = 0.25;      // radii

int beside(int ray, int gap) { return ray / ray_count * ray_count + (ray + gap + ray_count) % ray_count; }

void apply_around(const Dense& layer, int gap, const Floats& parameters, const Matrix& in, Matrix& out) {
  out.reshape(in.rows(), ray_channels);
  winograd_convolve_rings(in.row(0), in.rows() / ray_count, gap,
                          {&parameters[layer.first], &parameters[layer.biases()], 0}, out.row(0));
}

/// Each row gets a ray's channels between those of two others.
void gather_ring(const Matrix& in, int gap, Matrix& out) {
  out.reshape(in.rows(), ring_taps * ray_channels);
  for (int ray = 0; ray < in.rows(); ++ray)
    for (std::ptrdiff_t tap = 0; tap < ring_taps; ++tap)
      std::copy_n(in.row(beside(ray, static_cast<int>(tap - 1) * gap)), ray_channels,
                  out.row(ray) + tap * ray_channels);
}

/// The adjoint of `gather_ring`.
void scatter_ring(const Matrix& in, int gap, Matrix& out) {
  out.zeros(in.rows(), ray_channels);
  for (int ray = 0; ray < in.rows(); ++ray)
    for (std::ptrdiff_t tap = 0; tap < ring_taps; ++tap)
      combine_lanes(out.row(beside(ray, static_cast<int>(tap - 1) * gap)), in.row(ray) + tap * ray_channels,
                    ray_channels, std::plus<>());
}

/// What one ray's outward offset adds to the correction: its first three harmonics.
Deformation harmonics_of(int ray) {
  const auto [cos, sin] = ray_directions()[static_cast<std::size_t>(ray)];
  constexpr double share = 2 * offset_unit / ray_count;
  return {share * cos, share * sin, share / 2, share * (cos * cos - sin * sin), share * 2 * cos * sin};
}

}  // namespace

Deformation Judge::Pass::correction(int ellipse) const {
  Deformation sum;
  for (int ray = 0; ray < ray_count; ++ray) {
    const Deformation unit = harmonics_of(ray);
    for (const auto part : deformation_parts)
      sum.*part += offsets.row(ellipse * ray_count + ray)[0] * unit.*part;
  }
  return sum;
}

Judge::Judge() : parameters_(logit_layer.end()) {}

std::vector<Dense> Judge::matrices() {
  return {own_layer, near_layer, far_layer, offset_layer, mixing_layer, embedding_layer, logit_layer};
}

void Judge::forward(Pass& pass) const {
  apply(own_layer, parameters_, pass.rays, pass.own);
  apply_around(near_layer, near_gap, parameters_, pass.own, pass.near);
  apply_around(far_layer, far_gap, parameters_, pass.near, pass.far);
  apply(offset_layer, parameters_, pass.far, pass.offsets);
  pass.pooled.zeros(pass.whole.rows(), mixing_layer.inputs);
  for (int ellipse = 0; ellipse < pass.whole.rows(); ++ellipse) {
    float *const mean = pass.pooled.row(ellipse), *const most = mean + ray_channels;
    for (int ray = ellipse * ray_count; ray < (ellipse + 1) * ray_count; ++ray) {
      combine_lanes(mean, pass.far.row(ray), ray_channels,
                    [](float sum, float value) { return sum + value / ray_count; });
      combine_lanes(most, pass.far.row(ray), ray_channels,
                    [](float top, float value) { return std::max(top, value); });
    }
    std::copy_n(pass.whole.row(ellipse), whole_cue_count, most + ray_channels);
  }
  apply(mixing_layer, parameters_, pass.pooled, pass.mixed);
  apply(embedding_layer, parameters_, pass.mixed, pass.embedding);
  apply(logit_layer, parameters_, pass.embedding, pass.logits);
}

void Judge::backward(const Floats& transposed, const std::vector<Slope>& slopes, Pass& pass,
                     Floats& gradient) {
  // Takes `pass.slope` from a layer's output to its input.
  const auto through = [&](const Dense& layer, const Matrix& in, const Matrix& out) {
    add_gradient(layer, in, out, pass.slope, gradient);
    pass_back(layer, transposed, pass.slope, pass.earlier_slope);
    std::swap(pass.slope, pass.earlier_slope);
  };
  pass.slope.zeros(pass.rays.rows(), lane_group);
  for (int ray = 0; ray < pass.rays.rows(); ++ray) {
    const Deformation unit = harmonics_of(ray % ray_count);
    for (const auto part : deformation_parts)
      pass.slope.row(ray)[0] +=
          static_cast<float>(slopes[static_cast<std::size_t>(ray / ray_count)].correction.*part * unit.*part);
  }
  through(offset_layer, pass.far, pass.offsets);
  std::swap(pass.slope, pass.far_slope);

  pass.slope.zeros(pass.whole.rows(), lane_group);
  for (int ellipse = 0; ellipse < pass.whole.rows(); ++ellipse)
    pass.slope.row(ellipse)[0] = slopes[static_cast<std::size_t>(ellipse)].logit;
  through(logit_layer, pass.embedding, pass.logits);
  through(embedding_layer, pass.mixed, pass.embedding);
  through(mixing_layer, pass.pooled, pass.mixed);
  for (int ray = 0; ray < pass.rays.rows(); ++ray) {
    const float *const of_mean = pass.slope.row(ray / ray_count), *const of_most = of_mean + ray_channels;
    const float *const most = pass.pooled.row(ray / ray_count) + ray_channels, *const value =
                                                                                   pass.far.row(ray);
    float* const slope = pass.far_slope.row(ray);
    for (int i = 0; i < ray_channels; ++i)
      slope[i] += of_mean[i] / ray_count + (value[i] == most[i] ? of_most[i] : 0);
  }
  std::swap(pass.slope, pass.far_slope);

  gather_ring(pass.near, far_gap, pass.beside);
  through(far_layer, pass.beside, pass.far);
  scatter_ring(pass.slope, far_gap, pass.earlier_slope);
  std::swap(pass.slope, pass.earlier_slope);
  gather_ring(pass.own, near_gap, pass.beside);
  through(near_layer, pass.beside, pass.near);
  scatter_ring(pass.slope, near_gap, pass.earlier_slope);
  add_gradient(own_layer, pass.rays, pass.own, pass.earlier_slope, gradient);
}

}  // namespace germgrain::detail::pretrained
