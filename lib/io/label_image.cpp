#include <fmt/core.h>

#include <cmath>
#include <map>
#include <numbers>

#include "germgrain/error.hpp"
#include "image/channel.hpp"
#include "io/label_formats.hpp"

namespace germgrain::detail {
namespace {

/// The connected sets of pixels that have one value above 0.
class Pieces {
 public:
  struct Piece {
    float value = 0;
    Moments moments;
    std::size_t parent = 0;
  };

  void add_row(std::span<const float> values, int y) {
    above_.swap(here_);
    here_.clear();
    auto candidate = above_.begin();
    for (int x = 0, width = static_cast<int>(values.size()); x < width;) {
      const int first = x;
      const float value = values[static_cast<std::size_t>(x++)];
      if (!(value > 0)) continue;
      while (x < width && values[static_cast<std::size_t>(x)] == value) ++x;
      while (candidate != above_.end() && candidate->end <= first) ++candidate;
      std::size_t own = pieces_.size();
      for (auto other = candidate; other != above_.end() && other->first < x; ++other)
        if (pieces_[other->piece].value == value) own = join(own, root(other->piece));
      if (own == pieces_.size()) pieces_.push_back({value, {}, own});
      for (int column = first; column < x; ++column) pieces_[own].moments.add_pixel(column, y);
      here_.push_back({first, x, own});
    }
  }

  [[nodiscard]] std::size_t begun() const { return pieces_.size(); }

  [[nodiscard]] std::vector<Piece> finish() && {
    std::erase_if(pieces_, [](const Piece& piece) { return piece.moments.area == 0; });
    return std::move(pieces_);
  }

 private:
  struct Run {
    int first, end;
    std::size_t piece;
  };

  std::size_t root(std::size_t piece) {
    while (pieces_[piece].parent != piece)
      piece = pieces_[piece].parent = pieces_[pieces_[piece].parent].parent;
    return piece;
  }

  /// `own` may be a piece that is not yet begun.
  std::size_t join(std::size_t own, std::size_t other) {
    if (own == pieces_.size() || own == other) return other;
    pieces_[other].moments.add(std::exchange(pieces_[own].moments, {}));
    return pieces_[own].parent = other;
  }

  std::vector<Piece> pieces_;
  std::vector<Run> above_, here_;
};

/// All the pixels of one value. They may be apart, as those of a partly hidden object are.
struct Numbered {
  Moments moments;
  std::size_t pieces = 0;
  double largest_piece = 0;

  /// Too far apart, or in too many equal parts, to be one object.
  [[nodiscard]] bool scattered() const {
    constexpr double least_fill = 0.15;
    const Label spread = moments.ellipse();
    return pieces > 1 && (largest_piece < moments.area / 3 ||
                          moments.area < least_fill * spread.length * spread.width * std::numbers::pi / 4);
  }
};

Labels objects_of(const std::vector<Pieces::Piece>& pieces, const std::string& name) {
  std::map<float, Numbered> numbers;
  for (const Pieces::Piece& piece : pieces) {
    Numbered& object = numbers[piece.value];
    object.moments.add(piece.moments);
    object.largest_piece = std::max(object.largest_piece, piece.moments.area);
    ++object.pieces;
  }
  Labels labels{.objects = {}, .shape = ObjectShape::ellipse};
  if (numbers.size() == 1) {  // a plain mask
    for (const Pieces::Piece& piece : pieces) labels.objects.push_back(piece.moments.ellipse());
    return labels;
  }
  std::size_t scattered = 0;
  std::string example;
  for (const auto& [value, object] : numbers) {
    labels.objects.push_back(object.moments.ellipse());
    if (!object.scattered()) continue;
    ++scattered;
    example = fmt::format("the value {} lies in {} separate places", value, object.pieces);
  }
  if (scattered > 0 && 2 * scattered >= numbers.size())
    throw InputError(
        fmt::format("{}: {}, so this is a mask with classes or soft edges; threshold it to 0 and one other "
                    "value, or give each object a number of its own",
                    name, example));
  if (scattered > 0)
    labels.notes.push_back(fmt::format(
        "{} and counts as one object, as do {} such value(s) in all; give each object a number of its own",
        example, scattered));
  return labels;
}

std::unique_ptr<Image> open_labels(const std::filesystem::path& path, const ImageInfo* image) {
  OpenOptions options;
  options.data_bar_rows = 0;
  options.use = ImageUse::mask;
  std::unique_ptr<Image> file = open_image(path, options);
  if (image == nullptr || file->info().storage.planes == 1) return file;
  if (file->info().storage.planes != image->storage.planes)
    throw InputError(fmt::format("{}: the labels have {} planes but {} has {}; save the plane that you mean",
                                 path.string(), file->info().storage.planes, image->name,
                                 image->storage.planes));
  options.plane = image->storage.plane;
  return open_image(path, options);
}

}  // namespace

Labels read_label_image(const std::filesystem::path& path, const ImageInfo* image) {
  const std::unique_ptr<Image> file = open_labels(path, image);
  const ImageInfo& info = file->info();
  if (image != nullptr && (info.width != image->width || info.height != image->height))
    throw InputError(
        fmt::format("{}: the labels are {} x {} pixels but {} is {} x {}; label the image at its own size",
                    info.name, info.width, info.height, image->name, image->width, image->height));
  if (info.bands != 1)
    throw InputError(
        fmt::format("{}: a label image has one band, not {}; save it as integers with 0 for the background",
                    info.name, info.bands));
  Pieces pieces;
  constexpr int strip = 256;
  constexpr std::size_t most_pieces = std::size_t{1} << 24;
  for (int top = 0; top < info.height; top += strip) {
    const Raster rows = read_channel(*file, {0, top, info.width, std::min(strip, info.height - top)}, {});
    for (const float value : rows.values())
      if (value > std::floor(value) || value > 0x1p24F)
        throw InputError(fmt::format(
            "{}: {} is no object's number; a label image holds whole numbers up to 16777216, so threshold "
            "a soft mask",
            info.name, value));
    for (int y = 0; y < rows.height(); ++y)
      pieces.add_row({rows.row(y), static_cast<std::size_t>(info.width)}, top + y);
    if (pieces.begun() > most_pieces)
      throw InputError(fmt::format("{}: it has over {} pieces; check that it holds labels, and cut it up",
                                   info.name, most_pieces));
  }
  Labels labels = objects_of(std::move(pieces).finish(), info.name);
  if (image == nullptr && info.storage.planes > 1)
    labels.notes.push_back(
        fmt::format("plane 1 of {} is read; --image and --plane pick another", info.storage.planes));
  return labels;
}

}  // namespace germgrain::detail
