#pragma once

#include <memory>
#include <span>
#include <vector>

#include "models/crowd/scene.hpp"

namespace germgrain::detail::crowd {

/// The pixels in which a body shows.
[[nodiscard]] Window footprint(const Body& body, const Profile& profile);

/// Calls `visit(x, y, place)` for each pixel of a body's footprint in a window, with its place among the
/// knots.
template <class Visit>
void for_each_place(const Raster& raster, const Body& body, const Profile& profile, const Visit& visit) {
  const double c = body.diagonal(), scale = profile.scales ? profile.radius / body.radius : 1;
  for_each_pixel(raster, body, profile.extent(body.radius) - body.radius, [&](int x, int y) {
    const double dx = x - body.x, dy = y - body.y;
    const double u = (c + body.stretch) * dx + body.shear * dy, v = body.shear * dx + (c - body.stretch) * dy;
    visit(x, y,
          std::max(0.0, (profile.radius + (std::sqrt(u * u + v * v) - body.radius) * scale) / Profile::step));
  });
}

/// The picture that bodies make of a window. From the deepest up, each turns the value m of a pixel where its
/// profile is f into m (1 - opacity f) + level f.
[[nodiscard]] Raster render(std::span<const Body> bodies, const Look& look, const Window& window);

/// What is left of a part of a scene once some bodies are drawn.
class Residual {
 public:
  Residual(const Scene& scene, const Look& look, std::span<const Body> bodies, const Window& window);

  struct Misfit {
    double ratio = 0;   ///< The mean squared residual over the noise's variance.
    double excess = 0;  ///< How many standard errors that lies above 1.
  };

  /// In a body and just around it.
  [[nodiscard]] Misfit misfit(Body body) const;
  /// The middles of the places that are far brighter than the bodies make them, the plainest first.
  [[nodiscard]] std::vector<Point> peaks() const;

 private:
  const Scene& scene_;
  const Look& look_;
  Window window_;
  Raster values_;
};

/// A few bodies that may change, among others that do not.
class Patch {
 public:
  /// The bodies have room to move by `slack` from where `around` are.
  Patch(const Scene& scene, const Look& look, std::span<const Body> around, double slack,
        std::span<const Body> others);
  Patch(const Patch&) = delete;
  Patch& operator=(const Patch&) = delete;
  ~Patch();

  /// What a group adds to the energy: half the weighted squared residual that it adds, over the temper, and
  /// each body's price and oddness. `forbidden` if it leaves the patch.
  [[nodiscard]] double energy(std::span<const Body> group);
  /// Lowers that by the steps of Levenberg and Marquardt, and returns it. It gives up early if the energy
  /// will not fall below `goal`.
  double refit(std::vector<Body>& group, int steps, double goal = HUGE_VAL);

 private:
  struct Layers;
  std::unique_ptr<Layers> layers_;
};

/// The joint data term, as the engine's InsertionTerm.
struct JointTerm {
  const Scene* scene;
  const Look* look;

  [[nodiscard]] double reach() const { return look->reach(); }
  [[nodiscard]] double insertion(const Body& body, std::span<const Body> neighbours) const {
    return Patch(*scene, *look, {&body, 1}, 0, neighbours).energy({&body, 1});
  }
};

}  // namespace germgrain::detail::crowd
