#include "image/metadata.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <pugixml.hpp>

#include "image/limits.hpp"
#include "image/scale.hpp"

namespace germgrain::detail {
namespace {

using namespace std::string_view_literals;
constexpr std::size_t nowhere = std::string_view::npos, longest_name = 200;

/// What follows "key =" on the first line that begins so.
std::string_view entry(std::string_view text, std::string_view key, std::string_view line_ends = "\r\n\0"sv) {
  const auto skip_spaces = [](std::string_view& line) {
    line.remove_prefix(std::min(line.size(), line.find_first_not_of(' ')));
  };
  while (!text.empty()) {
    std::string_view line = text.substr(0, text.find_first_of(line_ends));
    text.remove_prefix(std::min(text.size(), line.size() + 1));
    skip_spaces(line);
    if (!line.starts_with(key)) continue;
    line.remove_prefix(key.size());
    skip_spaces(line);
    if (line.starts_with('=')) return line.substr(1);
  }
  return {};
}

double number_in(std::string_view text) { return take_number(text).value_or(0); }

std::size_t count_in(std::string_view text, std::size_t absent) {
  const std::optional<double> value = take_number(text);
  return value && *value >= 0 && *value <= 1e9 ? static_cast<std::size_t>(*value) : absent;
}

double metres_per(std::string_view unit) { return find_length_unit(unit).value_or(LengthUnit{}).metres; }

/// Reads "9.766 nm", or gives 0.
double metres_in(std::string_view text) {
  const double value = take_number(text).value_or(0);
  return value * metres_per(text);
}

/// Microscopes of every kind are reported in micrometres, so that a batch has one set of columns.
std::optional<PixelSize> pixel_of(double width, double height, std::string_view unit_name = "m") {
  const std::optional<LengthUnit> unit = find_length_unit(unit_name);
  if (!unit || !(width * unit->metres > 1e-15 && width * unit->metres < 1e9)) return {};
  const double ratio = height / width, aspect = ratio > 1e-3 && ratio < 1e3 ? ratio : 1;
  if (unit->metres >= 1e-3 && width * unit->metres >= 1e-4)
    return PixelSize{width, std::string(unit->name), aspect};
  return PixelSize{width * (unit->metres / 1e-6), "um", aspect};
}

bool is_device_resolution(double dots_per_inch) {
  static constexpr double usual[] = {72,   96,   100,  150,  200,  300,  400,  600,  1200,
                                     2400, 3200, 3600, 4000, 4800, 6400, 7200, 9600, 12800};
  return std::ranges::any_of(usual, [=](double dots) { return std::abs(dots_per_inch / dots - 1) < 1e-3; });
}

std::string describe_planes(std::size_t slices, std::size_t times) {
  if (slices > 1 && times > 1) return fmt::format("{} slices x {} times", slices, times);
  return times > 1 ? "times" : "slices";
}

/// Without its namespace.
bool is_named(pugi::xml_node node, std::string_view name) {
  const std::string_view own = node.name();
  return own.substr(own.find(':') + 1) == name;
}

std::string_view attribute(pugi::xml_node node, const std::string& name) {
  return node.attribute(name.c_str()).value();
}

/// In the document's order.
pugi::xml_node next_node(pugi::xml_node node) {
  if (!node.first_child().empty()) return node.first_child();
  while (!node.empty() && node.next_sibling().empty()) node = node.parent();
  return node.next_sibling();
}

/// One Pixels element.
class OmeSeries {
 public:
  explicit OmeSeries(pugi::xml_node pixels) : order_(attribute(pixels, "DimensionOrder")) {
    if (order_.size() != 5 || !std::ranges::is_permutation(order_.substr(2), axes)) order_ = "XYCZT";
    for (std::size_t axis = 0; axis < 3; ++axis)
      sizes_[axis] = std::clamp<std::size_t>(count_in(attribute(pixels, std::string("Size") + axes[axis]), 1),
                                             1, max_pages);
    const auto unit = [&pixels](const std::string& name) {
      return attribute(pixels, name).empty() ? "um" : attribute(pixels, name);
    };
    const std::string_view across = unit("PhysicalSizeXUnit");
    if (metres_per(across) > 0)
      pixel_size_ = pixel_of(number_in(attribute(pixels, "PhysicalSizeX")),
                             number_in(attribute(pixels, "PhysicalSizeY")) *
                                 (metres_per(unit("PhysicalSizeYUnit")) / metres_per(across)),
                             across);
  }

  /// A channel in colour counts thrice in SizeC, but has one page.
  void add_channel(pugi::xml_node channel) {
    if (count_in(attribute(channel, "SamplesPerPixel"), 1) > 1) in_colour_ = true;
    const std::string_view name = attribute(channel, "Name");
    if (names_.size() < max_pages)
      names_.emplace_back((name.empty() ? attribute(channel, "Fluor") : name).substr(0, longest_name));
  }

  void add_run(pugi::xml_node data) {
    Run run{{},
            count_in(attribute(data, "IFD"), 0),
            count_in(attribute(data, "PlaneCount"),
                     count_in(attribute(data, "NumPlanes"), attribute(data, "IFD").empty() ? max_pages : 1))};
    for (std::size_t axis = 0; axis < 3; ++axis)
      run.first[axis] = std::min(max_pages, count_in(attribute(data, std::string("First") + axes[axis]), 0));
    runs_.push_back(run);
  }

  /// One whose length is not given has as many `pages` as the file at hand.
  void last_run_is_in(std::string_view file, std::size_t pages) {
    if (runs_.empty()) return;
    Run& run = runs_.back();
    run.file = file;
    run.count = file.empty() ? 0 : run.count == max_pages ? pages : run.count;
  }

  /// `unclaimed` bounds the work on text that names the same pages again and again.
  void add_planes(Stack& stack, std::size_t pages, std::size_t& unclaimed) {
    if (in_colour_) sizes_[0] = names_.size();
    if (runs_.empty() && stack.planes.empty()) runs_.push_back({{}, 0, pages});
    if (std::ranges::none_of(runs_, &std::string_view::empty, &Run::file)) return;
    std::array<std::size_t, 3> strides{};
    std::size_t total = 1;
    for (const char letter : order_.substr(2)) {
      strides[axes.find(letter)] = total;
      total *= sizes_[axes.find(letter)];
    }
    std::map<std::pair<std::size_t, std::size_t>,
             std::map<std::size_t, std::pair<std::string_view, std::size_t>>>
        by_time_and_slice;
    for (const Run& run : runs_) {
      const std::size_t start =
          run.first[0] * strides[0] + run.first[1] * strides[1] + run.first[2] * strides[2];
      for (std::size_t i = 0;
           i < run.count && start + i < total && (run.page + i < pages || !run.file.empty()) && unclaimed > 0;
           ++i, --unclaimed) {
        const auto at = [&](std::size_t axis) { return (start + i) / strides[axis] % sizes_[axis]; };
        by_time_and_slice[{at(2), at(1)}][at(0)] = {run.file, run.page + i};
      }
    }
    if (by_time_and_slice.empty()) return;
    if (stack.planes.empty()) stack.slices = sizes_[1];
    stack.planes_are = stack.planes.empty() ? describe_planes(sizes_[1], sizes_[2]) : "of several series";
    const std::size_t first_volume = stack.planes.empty() ? 0 : stack.planes.back().volume + 1;
    for (const auto& plane : by_time_and_slice) {
      stack.planes.push_back(
          {.pages = {}, .pixel_size = pixel_size_, .volume = first_volume + plane.first.first});
      for (const auto& [channel, place] : plane.second) {
        stack.planes.back().files.emplace_back(place.first);
        stack.planes.back().pages.push_back(place.second);
        stack.planes.back().names.push_back(channel < names_.size() ? names_[channel] : "");
      }
    }
  }

 private:
  static constexpr std::string_view axes = "CZT";

  struct Run {
    std::array<std::size_t, 3> first;
    std::size_t page, count;
    std::string_view file = {};
  };

  std::string_view order_;
  std::array<std::size_t, 3> sizes_{};
  std::optional<PixelSize> pixel_size_;
  std::vector<std::string> names_;
  bool in_colour_ = false;
  std::vector<Run> runs_;
};

}  // namespace

std::optional<PixelSize> scale_from_resolution(const Resolution& resolution) {
  if (resolution.unit != Resolution::Unit::inch && resolution.unit != Resolution::Unit::centimetre) return {};
  const bool inches = resolution.unit == Resolution::Unit::inch;
  const double dots_per_inch = resolution.x * (inches ? 1 : 2.54);
  constexpr double finest_print = 2539;  // 10 um
  if (!(dots_per_inch > finest_print) || is_device_resolution(dots_per_inch)) return {};
  return pixel_of(1 / resolution.x, resolution.y > 0 ? 1 / resolution.y : 0, inches ? "in" : "cm");
}

std::optional<Stack> parse_imagej(std::string_view description, const Resolution& resolution) {
  if (!description.starts_with("ImageJ=") && !description.starts_with("SCIFIO=")) return {};
  const auto count = [description](std::string_view key) {
    return std::max<std::size_t>(1, count_in(entry(description, key), 1));
  };
  const std::size_t images = std::min(count("images"), max_pages);
  const std::size_t channels =
      count("images") % count("channels") == 0 ? std::min(count("channels"), images) : 1;

  // ImageJ keeps a print resolution as inches or centimetres when it saves a file again.
  const std::string_view unit = entry(description, "unit");
  const double metres = metres_per(unit);
  std::optional<PixelSize> pixel_size;
  if (metres > 0 && resolution.x > 0 &&
      !((metres == 0.0254 || metres == 0.01) && is_device_resolution(resolution.x * 0.0254 / metres)))
    pixel_size = pixel_of(1 / resolution.x, resolution.y > 0 ? 1 / resolution.y : 0, unit);

  Stack stack{std::vector<Stack::Plane>(images / channels, {{}, pixel_size}),
              describe_planes(count("slices"), count("frames")), count("slices")};
  for (std::size_t page = 0; page < stack.planes.size() * channels; ++page)
    stack.planes[page / channels].pages.push_back(page);
  for (std::size_t plane = 0; plane < stack.planes.size(); ++plane)
    stack.planes[plane].volume = plane / stack.slices;
  return stack;
}

std::vector<std::string> parse_imagej_labels(std::string_view bytes, std::span<const std::uint32_t> counts) {
  // A header lists each kind of entry with their number. The entries follow in that order, labels as UTF-16.
  const bool big_endian = bytes.starts_with("IJIJ");
  if (counts.empty() || counts[0] > bytes.size() || !(big_endian || bytes.starts_with("JIJI"))) return {};
  const auto number = [&](std::size_t at, std::size_t size) {
    std::uint32_t value = 0;
    for (std::size_t i = 0; i < size; ++i)
      value = value << 8 | static_cast<unsigned char>(bytes[at + (big_endian ? i : size - 1 - i)]);
    return value;
  };
  constexpr std::uint32_t label_kind = 0x6c61626c;  // "labl"
  std::vector<std::string> labels;
  std::size_t next = 1, start = counts[0];
  for (std::size_t at = 4; at + 8 <= counts[0]; at += 8)
    for (std::uint32_t i = 0; i < number(at + 4, 4) && next < counts.size(); ++i, start += counts[next++]) {
      if (start + counts[next] > bytes.size()) return labels;
      if (number(at, 4) != label_kind) continue;
      std::wstring label;
      for (std::size_t k = 0; k + 2 <= counts[next] && label.size() < longest_name; k += 2)
        label += static_cast<wchar_t>(number(start + k, 2));
      labels.push_back(pugi::as_utf8(label.substr(0, label.find(L'\n'))));
    }
  return labels;
}

std::optional<QptiffPage> parse_qptiff(std::string_view description) {
  constexpr const char* root_name = "PerkinElmer-QPI-ImageDescription";
  if (description.find(root_name) == nowhere) return {};
  pugi::xml_document document;
  document.load_buffer(description.data(), description.size(), pugi::parse_default, pugi::encoding_utf8);
  const pugi::xml_node root = document.child(root_name);
  // Name is that of the filter, which cycles of staining use again and again.
  const std::string_view marker = root.child_value("Biomarker");
  return QptiffPage{
      root.child_value("ImageType") == "FullResolution"sv,
      std::string((marker.empty() ? root.child_value("Name") : marker).substr(0, longest_name))};
}

OmeFile parse_ome_file(std::string_view description, std::string name) {
  pugi::xml_document document;
  document.load_buffer(description.data(), description.size(), pugi::parse_default, pugi::encoding_utf8);
  OmeFile file{std::move(name), {}, {}};
  bool named = false;
  for (pugi::xml_node node = document; !node.empty(); node = next_node(node)) {
    if (is_named(node, "OME")) file.id = attribute(node, "UUID");
    if (is_named(node, "BinaryOnly")) file.metadata_file = attribute(node, "MetadataFile");
    named = named || (is_named(node, "UUID") && attribute(node, "FileName") == file.name);
  }
  if (file.id.empty() && file.metadata_file.empty() && !named) return {};  // renamed, so its set is unknown
  return file;
}

std::optional<Stack> parse_ome(std::string_view description, std::size_t pages, const OmeFile& own) {
  // What precedes a fault is kept, as writers do cut this text short. No entity is fetched or expanded.
  pugi::xml_document document;
  document.load_buffer(description.data(), description.size(), pugi::parse_default, pugi::encoding_utf8);
  Stack stack;
  std::optional<std::string_view> own_id;
  std::optional<OmeSeries> series;
  std::size_t unclaimed = 2 * (own.name.empty() ? std::min(pages, max_pages) : max_pages);
  for (pugi::xml_node node = document; !node.empty(); node = next_node(node)) {
    if (is_named(node, "OME")) own_id = own.name.empty() ? attribute(node, "UUID") : own.id;
    if (!own_id) continue;
    if (is_named(node, "Pixels")) {
      if (series) series->add_planes(stack, pages, unclaimed);
      series.emplace(node);
    }
    if (!series) continue;
    if (is_named(node, "Channel")) series->add_channel(node);
    if (is_named(node, "TiffData")) series->add_run(node);
    if (!is_named(node, "UUID")) continue;
    const std::string_view file = own.name.empty() ? "" : attribute(node, "FileName");
    const bool same_id = std::string_view(node.child_value()).find(own_id->substr(0, 64)) != nowhere;
    if (file.empty() ? !same_id : file != own.name && !(same_id && !own_id->empty()))
      series->last_run_is_in(file, pages);
  }
  if (series) series->add_planes(stack, pages, unclaimed);
  if (stack.planes.empty()) return {};
  return stack;
}

Instrument parse_fei(std::string_view text, int width, int height) {
  Instrument instrument;
  const std::size_t columns = count_in(entry(text, "ResolutionX"), 0),
                    rows = count_in(entry(text, "ResolutionY"), 0);
  instrument.pixel_size =
      pixel_of(number_in(entry(text, "PixelWidth")), number_in(entry(text, "PixelHeight")));
  // The rows that were scanned come first. In a file that has been cropped since, they say nothing.
  if (static_cast<int>(columns) == width && static_cast<int>(rows) <= height &&
      static_cast<int>(rows) > height / 2)
    instrument.data_bar_rows = height - static_cast<int>(rows);
  return instrument;
}

Instrument parse_zeiss(std::string_view text, int width) {
  // "Pixel Size", and with more digits the fourth number of the text, are for an image of 1024 columns.
  const double to_image = 1024.0 / std::max(width, 1);
  std::string_view numbers = text;
  double precise = 0;
  for (int i = 0; i < 4; ++i) precise = take_number(numbers).value_or(0) * to_image;
  double stated = metres_in(entry(text, "Image Pixel Size"));
  if (stated <= 0) stated = metres_in(entry(text, "Width")) / std::max(width, 1);
  if (stated <= 0) stated = metres_in(entry(text, "Pixel Size")) * to_image;
  const double size = stated <= 0 || std::abs(precise / stated - 1) < 2e-3 ? precise : stated;
  return {pixel_of(size, size), {}};
}

Instrument parse_aperio(std::string_view description) {
  if (!description.starts_with("Aperio")) return {};
  const double size = number_in(entry(description, "MPP", "|"));
  return {pixel_of(size, size, "um"), {}};
}

std::optional<float> parse_nodata(std::string_view text) {
  const std::optional<double> value = take_number(text);
  if (!value) return {};
  // The largest float is often written with too few digits, or with enough to overshoot it.
  constexpr float largest = std::numeric_limits<float>::max();
  if (std::abs(std::abs(*value) / largest - 1) < 2e-6) return *value < 0 ? -largest : largest;
  if (std::abs(*value) > largest) return {};  // such samples become infinite, and so invalid
  return static_cast<float>(*value);
}

std::optional<int> parse_exif_orientation(std::string_view segment) {
  if (!segment.starts_with("Exif\0\0"sv)) return {};
  const std::string_view tiff = segment.substr(6);
  const auto number = [tiff](std::size_t offset, std::size_t bytes) {
    std::size_t value = 0;
    for (std::size_t i = 0; i < bytes && offset + bytes <= tiff.size(); ++i)
      value = value << 8 | static_cast<unsigned char>(tiff[offset + (tiff[0] == 'M' ? i : bytes - 1 - i)]);
    return value;
  };
  constexpr std::size_t orientation_tag = 274, entry_bytes = 12;
  const std::size_t directory = number(4, 4);
  for (std::size_t i = 0, entries = number(directory, 2); i < entries; ++i) {
    const std::size_t at = directory + 2 + i * entry_bytes, value = number(at + 8, 2);
    if (number(at, 2) == orientation_tag && value >= 1 && value <= 8) return static_cast<int>(value);
  }
  return {};
}

}  // namespace germgrain::detail
