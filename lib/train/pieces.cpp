#include "train/pieces.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "engine/birth_map.hpp"
#include "image/channel.hpp"
#include "image/crop.hpp"
#include "support/arithmetic.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail {
namespace {

constexpr std::size_t most_labelled_pieces = 400, least_empty_pieces = 8;

/// One square of an image's lattice, with the labels that reach into it.
struct Tile {
  const LabelledImage* labelled = nullptr;
  Window window;
  std::vector<const Label*> labels = {};
  bool holds_centres = false;
};

void add_tiles(const LabelledImage& labelled, std::vector<Tile>& tiles) {
  constexpr double usual_side = 1024, largest_side = 3072, objects_across = 8, uncut = 1.5;
  const ImageInfo& info = labelled.image->info();
  std::vector<double> lengths;
  for (const Label& label : labelled.labels.objects) lengths.push_back(label.length);
  const double side = std::clamp(objects_across * select_quantile(lengths, 0.9), usual_side, largest_side);
  const auto pitch = [&](int size) {
    return size <= uncut * side ? size : static_cast<int>(std::ceil(size / std::ceil(size / side)));
  };
  const int across = pitch(info.width), down = pitch(info.height), columns = (info.width - 1) / across + 1;
  const std::size_t first = tiles.size();
  for (int y = 0; y < info.height; y += down)
    for (int x = 0; x < info.width; x += across)
      tiles.push_back({&labelled, {x, y, std::min(across, info.width - x), std::min(down, info.height - y)}});
  const auto column_of = [&](double x) {
    return static_cast<int>(std::clamp(x + 0.5, 0.0, info.width - 1.0)) / across;
  };
  const auto row_of = [&](double y) {
    return static_cast<int>(std::clamp(y + 0.5, 0.0, info.height - 1.0)) / down;
  };
  const auto tile = [&](int column, int row) -> Tile& {
    return tiles[first + static_cast<std::size_t>(row) * columns + column];
  };
  for (const Label& label : labelled.labels.objects) {
    const double reach = std::max({10.0, label.radius, label.length / 2});
    for (int row = row_of(label.y - reach); row <= row_of(label.y + reach); ++row)
      for (int column = column_of(label.x - reach); column <= column_of(label.x + reach); ++column)
        tile(column, row).labels.push_back(&label);
    tile(column_of(label.x), row_of(label.y)).holds_centres = true;
  }
}

std::optional<Window> valid_part(const Raster& pixels) {
  int left = pixels.width(), top = pixels.height(), right = -1, bottom = -1;
  for (int y = 0; y < pixels.height(); ++y)
    for (int x = 0; x < pixels.width(); ++x)
      if (!std::isnan(pixels(x, y)))
        left = std::min(left, x), right = std::max(right, x), top = std::min(top, y), bottom = y;
  if (right < 0) return {};
  return Window{left, top, right - left + 1, bottom - top + 1};
}

std::optional<Piece> piece_of(const Tile& tile) {
  const Image& source = *tile.labelled->image;
  const Raster pixels = read_channel(source, tile.window, {1});
  const std::optional<Window> valid = valid_part(pixels);
  if (!valid) return {};
  const Window window{tile.window.x + valid->x, tile.window.y + valid->y, valid->width, valid->height};
  Piece piece{&source,
              std::make_shared<Crop>(source, window),
              {tile.labelled->labels.name, {}, tile.labelled->labels.shape}};
  for (const Label* own : tile.labels) {
    Label& label = piece.labels.objects.emplace_back(*own);
    const auto x = std::lround(std::clamp(label.x, 0.0, source.info().width - 1.0)) - tile.window.x,
               y = std::lround(std::clamp(label.y, 0.0, source.info().height - 1.0)) - tile.window.y;
    label.ignore = label.ignore || x < 0 || y < 0 || x >= pixels.width() || y >= pixels.height() ||
                   std::isnan(pixels(static_cast<int>(x), static_cast<int>(y)));
    label.x -= window.x, label.y -= window.y;
    label.outline.clear();
  }
  return piece;
}

/// Whether labels of a large image keep to a small part of it, and valid pixels without labels lie elsewhere.
bool is_labelled_in_part(const LabelledImage& labelled, std::span<const Piece> empty) {
  constexpr double least_share = 0.25;
  const std::vector<Label>& labels = labelled.labels.objects;
  if (labels.empty() || std::ranges::count(empty, labelled.image, &Piece::source) < 2) return false;
  const auto xs = std::ranges::minmax(labels, {}, &Label::x), ys = std::ranges::minmax(labels, {}, &Label::y);
  const ImageInfo& info = labelled.image->info();
  return (xs.max.x - xs.min.x) * (ys.max.y - ys.min.y) < least_share * info.width * info.height;
}

}  // namespace

std::vector<Piece> cut_into_pieces(std::span<const LabelledImage> images, const RunOptions& options,
                                   std::vector<std::string>& notes) {
  std::vector<Tile> tiles;
  for (const LabelledImage& labelled : images) add_tiles(labelled, tiles);
  const Reporter report(options);
  const auto sample = [&](bool with_centres, std::size_t most) {
    // Steps of the golden ratio spread every run of them evenly.
    std::vector<std::pair<double, const Tile*>> order;
    for (const Tile& tile : tiles)
      if (tile.holds_centres == with_centres)
        order.emplace_back(std::fmod(std::numbers::phi * static_cast<double>(order.size()), 1), &tile);
    if (order.size() > most) std::ranges::sort(order);
    std::vector<Piece> pieces;
    for (std::size_t i = 0; i < order.size() && pieces.size() < most; ++i) {
      report("reading the images",
             with_centres ? static_cast<double>(i) / static_cast<double>(std::min(most, order.size())) : 1);
      if (std::optional<Piece> piece = piece_of(*order[i].second)) pieces.push_back(std::move(*piece));
    }
    return pieces;
  };
  std::vector<Piece> pieces = sample(true, most_labelled_pieces);
  const std::vector<Piece> empty = sample(false, std::max(least_empty_pieces, pieces.size() / 2));
  for (const LabelledImage& labelled : images)
    if (is_labelled_in_part(labelled, empty))
      notes.push_back(labelled.labels.name +
                      " covers a small part of its image, and the rest is taken for background; if that has "
                      "objects too, name the labelled part with --mask");
  pieces.insert(pieces.end(), empty.begin(), empty.end());
  return pieces;
}

}  // namespace germgrain::detail
