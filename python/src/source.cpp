#include "source.hpp"

#include <algorithm>

#include "array_stack.hpp"

namespace germgrain::python {
namespace {

OpenOptions for_use(OpenOptions options, ImageUse use) {
  options.use = use;
  return options;
}

Source array_source(ArrayStack::Pixels pixels, const ArrayShape& shape, const std::string& name,
                    const std::string& sample_type, bool separate_channels) {
  ImageInfo info;
  info.name = name;
  info.storage.sample_type = sample_type;
  info.separate_channels = separate_channels;
  return {{}, std::make_shared<ArrayStack>(std::move(pixels), shape, std::move(info)), {}};
}

void configure(Source& source, const Words& words, std::size_t cache_bytes) {
  set_options(text_options(source.options), words);
  source.options.cache_bytes = cache_bytes;
}

/// For the options that only take a file.
void save_array(const Source& source, const Path& path) {
  const std::unique_ptr<Image> image = source.array->open(1, 0);
  const std::string& type = image->info().storage.sample_type;
  write_tiff(path, *image, type == "uint1" ? SampleType::uint8 : SampleType::float32);
}

}  // namespace

void set_options(const std::vector<TextOption>& options, const Words& words) {
  for (const auto& [keyword, value] : words) {
    std::string name = keyword;
    std::ranges::replace(name, '_', '-');
    const auto option = std::ranges::find(options, name, &TextOption::name);
    try {
      if (option == options.end()) throw OptionError("the library has no such option; leave it out");
      option->set(value.native());
    } catch (const OptionError& error) {
      throw OptionError(keyword + ": " + error.what());
    }
  }
}

std::unique_ptr<Image> Source::open(ImageUse use) const {
  return array ? open_plane(array, for_use(options, use)) : open_image(file, for_use(options, use));
}

std::unique_ptr<ImageStack> Source::open_all(ImageUse use) const {
  return array ? open_planes(array, for_use(options, use)) : open_stack(file, for_use(options, use));
}

DomainFiles Place::files() const {
  return {window, mask, !image ? Path() : image->array ? Path("IMAGE") : image->file};
}

Domain Place::open() const {
  if (!image || (window && !mask.empty())) return open_domain(files());
  const std::unique_ptr<Image> opened = image->open();
  std::optional<Domain> part;
  if (window) part.emplace(*window);
  if (!mask.empty()) part = read_domain(mask, &opened->info());
  return image_domain(*opened, part ? &*part : nullptr);
}

void bind_source(nb::module_& module) {
  using namespace nb::literals;
  nb::class_<Source>(module, "Source")
      .def_static("of_file",
                  [](const Path& file) {
                    return Source{file, nullptr, {}};
                  })
      .def_static("of_array", array_source, "pixels"_a.noconvert(), "shape"_a, "name"_a, "sample_type"_a,
                  "separate_channels"_a)
      .def("configure", configure)
      .def("save", save_array, WithoutGil());
  nb::class_<Box>(module, "Box").def(nb::init<double, double, double, double>());
  nb::class_<Place>(module, "Place")
      .def(nb::init<std::optional<Box>, Path, std::optional<Source>>(), "window"_a.none(), "mask"_a,
           "image"_a.none());
}

}  // namespace germgrain::python
