#include <fmt/core.h>
#include <zip.h>

#include <bit>
#include <cmath>
#include <cstdint>
#include <functional>
#include <memory>
#include <numbers>

#include "germgrain/error.hpp"
#include "image/turn.hpp"
#include "io/label_formats.hpp"
#include "io/polygons.hpp"
#include "io/text.hpp"

// ImageJ's regions: big-endian records with a header of 64 bytes. Outlines count from the first pixel's
// corner, points and lines from its centre.
namespace germgrain::detail {
namespace {

constexpr std::size_t header_bytes = 64, max_region_bytes = std::size_t{16} << 20;
enum Type { polygon = 0, rectangle = 1, oval = 2, line = 3, freehand = 7, traced = 8, points = 10 };
enum Subtype { lettering = 1, turned_ellipse = 3, inset_picture = 4, turned_rectangle = 5 };

/// By de Casteljau's rule.
Point on_curve(std::vector<Point> controls, double share) {
  for (; controls.size() > 1; controls.pop_back())
    for (std::size_t i = 0; i + 1 < controls.size(); ++i)
      controls[i] = {std::lerp(controls[i].x, controls[i + 1].x, share),
                     std::lerp(controls[i].y, controls[i + 1].y, share)};
  return controls[0];
}

[[noreturn]] void refuse_expansion(const std::string& name) {
  throw InputError(fmt::format(
      "{}: it unpacks to far more than regions of its size do; save it again from the ROI Manager", name));
}

class Region {
 public:
  Region(std::string_view bytes, std::string name) : bytes_(bytes), name_(std::move(name)) {
    if (!bytes.starts_with("Iout") || bytes.size() < header_bytes) damaged();
  }

  /// The labels that it holds.
  [[nodiscard]] std::size_t size() const { return bytes_[6] == points ? vertex_count() : 1; }

  /// ImageJ shows an image as it is stored. Our own regions of version 227, which alone lack the second
  /// header, were written upright.
  [[nodiscard]] bool upright() const { return word(4) == 227 && number(60, 4) == 0; }

  /// ImageJ counts from 1, with 0 for all. Each point of a set has its own page, above its counter's byte.
  [[nodiscard]] StackPlace place(std::size_t point) const {
    const auto index = [](std::uint32_t value) {
      return value > 0 ? std::optional(value - 1.0) : std::nullopt;
    };
    const std::size_t counters = bytes_[6] == points && word(4) >= 227 ? later_field(48) : 0;
    if (counters > 0 && number(counters + 4 * point, 3) > 0)
      return {.page = index(number(counters + 4 * point, 3))};
    if (later_field(8) > 0 || later_field(12) > 0) return {index(later_field(8)), index(later_field(12))};
    // A set of points that lie on their own pages has a negative position.
    return {.page = number(56, 1) < 128 ? index(number(56, 4)) : std::nullopt};
  }

  void add_to(DrawnLabels& drawn) const {
    const int type = bytes_[6], subtype = word(48);
    if (subtype == lettering || subtype == inset_picture) return;
    const Point from{real(18), real(22)}, to{real(26), real(30)};
    if (number(36, 4) > 0) {
      drawn.add(composite().ellipse(), ObjectShape::ellipse);
    } else if (type == rectangle || type == oval) {
      const Box box = bounds();
      const ObjectShape shape = type == oval ? ObjectShape::ellipse : ObjectShape::rectangle;
      drawn.add(make_label({(box.x0 + box.x1 - 1) / 2, (box.y0 + box.y1 - 1) / 2}, std::abs(box.width()),
                           std::abs(box.height()), 0, shape),
                shape);
    } else if (type == line) {
      drawn.add_outline(std::vector{from, to});
    } else if (subtype == turned_ellipse || subtype == turned_rectangle) {
      const double length = std::sqrt(squared_distance(from, to)), parameter = std::abs(real(52));
      const ObjectShape shape = subtype == turned_ellipse ? ObjectShape::ellipse : ObjectShape::rectangle;
      drawn.add(make_label({(from.x + to.x - 1) / 2, (from.y + to.y - 1) / 2}, length,
                           subtype == turned_ellipse ? length * parameter : parameter,
                           std::atan2(from.y - to.y, to.x - from.x) * 180 / std::numbers::pi, shape),
                shape);
    } else if (type == points) {
      for (const Point& point : vertices(0)) drawn.add_point(point);
    } else {
      drawn.add_outline(vertices(0.5));
    }
  }

  /// None for points and lines.
  [[nodiscard]] std::vector<std::vector<Point>> rings() const {
    const int type = bytes_[6];
    if (number(36, 4) > 0) return path(curve_pieces);
    if (type == polygon || type == freehand || type == traced) return {vertices(0.5)};
    if (type != rectangle && type != oval) return {};
    // An oval is a rectangle whose corners are rounded all the way.
    const Box box = bounds();
    const double arc = type == oval ? box.width() + box.height() : word(54);
    const double across = std::min(arc, box.width()) / 2, down = std::min(arc, box.height()) / 2;
    const int pieces = arc > 0 ? curve_pieces : 0;
    std::vector<Point> ring;
    for (int corner = 0; corner < 4; ++corner) {
      const Point centre{corner % 3 == 0 ? box.x1 - across : box.x0 + across,
                         corner < 2 ? box.y1 - down : box.y0 + down};
      for (int i = 0; i <= pieces; ++i) {
        const double angle = (corner + 1.0 * i / curve_pieces) * std::numbers::pi / 2;
        ring.push_back({centre.x + across * std::cos(angle) - 0.5, centre.y + down * std::sin(angle) - 0.5});
      }
    }
    return {ring};
  }

 private:
  static constexpr int curve_pieces = 64;  // to a quarter circle, whose area is then right to 0.01 %

  [[noreturn]] void damaged() const {
    throw InputError(fmt::format(
        "{}: this is no ImageJ region, or it is cut short; save it again from the ROI Manager", name_));
  }

  [[nodiscard]] std::uint32_t number(std::size_t offset, std::size_t size) const {
    if (offset + size > bytes_.size()) damaged();
    std::uint32_t value = 0;
    for (const char byte : bytes_.substr(offset, size)) value = value << 8 | static_cast<unsigned char>(byte);
    return value;
  }
  [[nodiscard]] int word(std::size_t offset) const { return static_cast<int>(number(offset, 2)); }
  [[nodiscard]] double real(std::size_t offset) const { return std::bit_cast<float>(number(offset, 4)); }
  /// Sixteen bits that run from -5000.
  [[nodiscard]] double edge(std::size_t offset) const { return (word(offset) + 5000) % 65536 - 5000; }
  [[nodiscard]] bool subpixel() const { return (word(50) & 128) != 0 && word(4) >= 222; }

  /// A field of the second header, which older files lack or end sooner.
  [[nodiscard]] std::uint32_t later_field(std::size_t offset) const {
    const std::size_t start = number(60, 4);
    return start == 0 || start + offset + 4 > bytes_.size() ? 0 : number(start + offset, 4);
  }

  [[nodiscard]] std::size_t vertex_count() const {
    const std::size_t count = word(16) > 0 ? number(16, 2) : number(18, 4);
    if (count == 0 || header_bytes + 4 * count > bytes_.size()) damaged();
    return count;
  }

  [[nodiscard]] Box bounds() const {
    return subpixel() ? Box{real(18), real(22), real(18) + real(26), real(22) + real(30)}
                      : Box{edge(10), edge(8), edge(14), edge(12)};
  }

  [[nodiscard]] std::vector<Point> vertices(double shift) const {
    const std::size_t count = vertex_count();
    std::vector<Point> all;
    for (std::size_t i = 0; i < count; ++i) {
      const Point point =
          subpixel()
              ? Point{real(header_bytes + 4 * (count + i)), real(header_bytes + 4 * (2 * count + i))}
              : Point{edge(10) + edge(header_bytes + 2 * i), edge(8) + edge(header_bytes + 2 * (count + i))};
      all.push_back({point.x - shift, point.y - shift});
    }
    return all;
  }

  /// Each segment is a code and its points. A Bézier curve is cut into `pieces`.
  [[nodiscard]] std::vector<std::vector<Point>> path(int pieces) const {
    constexpr double move = 0, close = 4;
    std::vector<std::vector<Point>> outlines;
    for (std::size_t i = 0; i < number(36, 4);) {
      const double code = real(header_bytes + 4 * i++);
      if (code == close) continue;
      if (!(code >= move && code < close) || (code != move && outlines.empty())) damaged();
      if (code == move) outlines.emplace_back();
      std::vector<Point> controls;
      if (code != move) controls.push_back(outlines.back().back());
      for (int left = std::max(1, static_cast<int>(code)); left > 0; --left, i += 2)
        controls.push_back({real(header_bytes + 4 * i) - 0.5, real(header_bytes + 4 * (i + 1)) - 0.5});
      for (int piece = 1; controls.size() > 2 && piece < pieces; ++piece)
        outlines.back().push_back(on_curve(controls, 1.0 * piece / pieces));
      outlines.back().push_back(controls.back());
    }
    return outlines;
  }

  /// The largest outline of a path, whose curves count by their ends.
  [[nodiscard]] Moments composite() const {
    Moments largest;
    for (const std::vector<Point>& outline : path(1)) {
      Moments moments;
      moments.add_polygon(outline);
      if (moments.area >= largest.area) largest = moments;
    }
    return largest;
  }

  std::string_view bytes_;
  std::string name_;
};

/// Gets a region and the name of its file.
using RegionVisitor = std::function<void(const Region&, const std::filesystem::path&)>;

void visit_archive(const std::string& bytes, const std::string& name, const RegionVisitor& visit) {
  const auto damaged = [&] {
    return InputError(fmt::format(
        "{}: this is no zip archive, or it is damaged; save it again from the ROI Manager", name));
  };
  zip_source_t* const source = zip_source_buffer_create(bytes.data(), bytes.size(), 0, nullptr);
  if (source == nullptr) throw std::bad_alloc();
  const std::unique_ptr<zip_t, void (*)(zip_t*)> archive(zip_open_from_source(source, ZIP_RDONLY, nullptr),
                                                         zip_discard);
  if (!archive) zip_source_free(source);
  if (!archive || bytes.empty()) throw damaged();
  const auto entries = static_cast<zip_uint64_t>(zip_get_num_entries(archive.get(), 0));
  // Outlines shrink to a fifth or so.
  const std::size_t most_bytes = std::min(max_text_bytes, (std::size_t{1} << 20) + 30 * bytes.size());
  // A label takes some 200 bytes of memory, and no real one packs into less than a byte.
  const std::size_t most_labels = bytes.size() + 10'000;
  std::size_t total = 0, labels = 0;
  for (zip_uint64_t i = 0; i < entries; ++i) {
    zip_stat_t entry;
    if (zip_stat_index(archive.get(), i, 0, &entry) != 0) throw damaged();
    if (!lower_case(entry.name).ends_with(".roi") || std::string_view(entry.name).starts_with("__MACOSX/"))
      continue;
    if (entry.size > max_region_bytes || (total += entry.size) > most_bytes) refuse_expansion(name);
    const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(zip_fopen_index(archive.get(), i, 0),
                                                                 zip_fclose);
    std::string region(entry.size + 1, 0);  // libzip checks the CRC only when it meets the end
    if (!file ||
        zip_fread(file.get(), region.data(), region.size()) != static_cast<zip_int64_t>(entry.size) ||
        zip_fread(file.get(), &region.back(), 1) != 0)
      throw damaged();
    region.pop_back();
    const Region parsed(region, fmt::format("{}: {}", name, excerpt(entry.name)));
    if ((labels += parsed.size()) > most_labels) refuse_expansion(name);
    visit(parsed, entry.name);
  }
  if (entries > 0 && total == 0)
    throw InputError(
        fmt::format("{}: the archive holds no .roi files; save the regions from the ROI Manager", name));
}

void visit_regions(const std::filesystem::path& path, const RegionVisitor& visit) {
  const std::string bytes = read_bytes(path);
  if (lower_case(path.extension().string()) == ".roi") return visit(Region(bytes, path.string()), path);
  visit_archive(bytes, path.string(), visit);
}

}  // namespace

Labels read_label_regions(const std::filesystem::path& path, const ImageInfo* image) {
  DrawnLabels drawn;
  std::vector<StackPlace> places;
  visit_regions(path, [&](const Region& region, const std::filesystem::path& /*file*/) {
    const std::size_t before = places.size();
    region.add_to(drawn);
    for (Label& label : drawn.objects().subspan(before)) {
      if (!region.upright()) turn_upright(label, image);
      places.push_back(region.place(places.size() - before));
    }
  });
  Labels labels = std::move(drawn).finish();
  keep_plane(labels, places, image);
  return labels;
}

std::vector<NamedPolygon> read_region_polygons(const std::filesystem::path& path, const ImageInfo* image) {
  std::vector<NamedPolygon> polygons;
  visit_regions(path, [&](const Region& region, const std::filesystem::path& file) {
    polygons.push_back({{region.rings()},
                        file.stem().string(),
                        image != nullptr ? plane_of(region.place(0), image->storage) : 0});
    if (image == nullptr || region.upright()) return;
    for (std::vector<Point>& ring : polygons.back().rings)
      for (Point& vertex : ring) vertex = Turn(image->storage.orientation).to_upright(vertex, *image);
  });
  return polygons;
}

}  // namespace germgrain::detail
