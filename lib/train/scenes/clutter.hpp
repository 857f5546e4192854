#pragma once

#include "train/scenes/canvas.hpp"

// All that a scene holds beside its objects. A `contrast` is about that of the objects, and `saturation` as
// in `random_tint`.
namespace germgrain::detail::pretrained {

/// Grain, clouds, streaks and patches.
void roughen_ground(Canvas& canvas, double contrast, double saturation);
/// Lines, curves, the rims of dishes, the edges of large things, and lettering.
void add_structures(Canvas& canvas, double contrast, double saturation);
/// A part of the glinting rim of a dish.
void add_dish(Canvas& canvas, double contrast, double saturation);
/// Wipes out all that lies beyond a whole dish.
void enclose_in_dish(Canvas& canvas, const Colour& ground, double contrast);
/// Thin ridges that branch and meander, as fibres, cracks and membranes do.
void add_ridges(Canvas& canvas, const Colour& colour, Blend blend, double size);
/// A few words, and perhaps a scale bar.
void add_lettering(Canvas& canvas, const Colour& colour, Blend blend);
/// Things that pass for objects until they are compared with the real ones, which have this look: specks,
/// flakes, ghosts, and a few of another size or contrast.
void add_distractors(Canvas& canvas, const Look& look, const Colour& ground, double smallest, double largest);

}  // namespace germgrain::detail::pretrained
