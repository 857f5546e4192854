"""Every kind of array gives the same objects, and none is copied whole."""

import tracemalloc

import numpy as np
import pytest
import tifffile
import zarr

import germgrain
from scenes import assert_same_table, spots, tool

IMAGE, DISCS = spots(96, 128)


def found(image, **keywords):
    return germgrain.detect(image, radius=(4, 14), **keywords).objects


def field_of_records():
    records = np.zeros(IMAGE.shape, [("flag", "u1"), ("value", "<u2")])
    records["value"] = IMAGE
    return records["value"]


@pytest.mark.parametrize("dtype", [*"BHIQbhiqefdg", ">u2", ">i4", ">f4", ">f8"])
def test_types(dtype):
    np.testing.assert_array_equal(found(IMAGE.astype(dtype), measure=True), found(IMAGE, measure=True))


def test_booleans():
    assert len(found(IMAGE > 80)) == len(DISCS)


@pytest.mark.parametrize("image", [
    np.asfortranarray(IMAGE), IMAGE[::-1, ::-1].copy()[::-1, ::-1], np.repeat(IMAGE, 3, 1)[:, ::3], field_of_records(),
    np.frombuffer(b"." + IMAGE.astype("f4").tobytes(), "f4", offset=1).reshape(IMAGE.shape),
    np.broadcast_to(IMAGE, (1, *IMAGE.shape)), IMAGE[..., None], IMAGE.tolist(), memoryview(IMAGE),
], ids="fortran reversed stepped field unaligned read-only one-band lists buffer".split())
def test_layouts(image):
    np.testing.assert_array_equal(found(image), found(IMAGE))


@pytest.mark.filterwarnings("ignore::germgrain.InputNote")
def test_masked_values_are_invalid():
    hidden = np.indices(IMAGE.shape)[1] >= 64
    objects = found(np.ma.array(IMAGE, mask=hidden))
    assert len(objects) == len(DISCS) // 2
    np.testing.assert_array_equal(objects, found(np.where(hidden, np.nan, IMAGE)))


@pytest.mark.filterwarnings("ignore::germgrain.ResultWarning")
def test_colours_and_separate_channels_are_read_as_in_files():
    bands = np.array([spots(96, 128, seed=1)[0] // 8, IMAGE, IMAGE // 2])
    last = np.moveaxis(bands, 0, -1)
    tifffile.imwrite("rgb.tif", last)
    tifffile.imwrite("stains.tif", bands, imagej=True, metadata={"axes": "CYX"})
    for file, arrays in (("rgb.tif", {None: last, "SYX": bands}), ("stains.tif", {"CYX": bands, "YXC": last})):
        table = tool(f"detect {file} --radius 4:14 --measure")
        for axes, array in arrays.items():
            assert_same_table(found(array, axes=axes, measure=True), table)
            assert_same_table(found(zarr.array(array), axes=axes, measure=True), table)


@pytest.mark.parametrize("shape, axes, words", [
    ((3, 50, 50), None, "give axes, such as 'CYX'"), ((50, 50, 4), None, "RGBA"), ((50, 50, 2), None, "give axes"),
    ((2, 3, 50, 50), None, "ZCYX"), ((50, 50), "CYX", "does not fit"), ((3, 50, 50, 3), "CYXS", "not both"),
    ((50,), None, "rows and columns"), ((0, 50), None, "empty"), ((2000, 9, 9), "CYX", "1,024 channels"),
])
def test_doubtful_shapes_are_refused(shape, axes, words):
    with pytest.raises(germgrain.Error, match=words):
        germgrain.detect(np.zeros(shape), axes=axes)


def test_complex_numbers_are_refused():
    with pytest.raises(TypeError, match="abs"):
        germgrain.detect(IMAGE.astype(complex))


def sparse_field(side):
    image = np.random.default_rng(0).normal(50, 4, (side, side)).astype(np.uint8)
    image[480:576, 460:588] = IMAGE  # across the edges of tiles
    return image


@pytest.mark.parametrize("dtype, share", [("f8", 0.01), (">f8", 0.5)])
@pytest.mark.filterwarnings("ignore::germgrain.ResultWarning")
def test_no_copy_is_made(dtype, share):
    image = sparse_field(2048).astype(dtype).T
    tracemalloc.start()
    count = len(found(image, polarity="bright", threads=1))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == len(DISCS)
    assert peak < share * image.nbytes


@pytest.mark.filterwarnings("ignore::germgrain.ResultWarning")
def test_zarr_streams_and_each_tile_is_read_once():
    image = sparse_field(1300)
    stored = zarr.create_array("field.zarr", data=image, chunks=(200, 300))
    slices = []

    class Watched:
        shape, dtype, chunks = stored.shape, stored.dtype, stored.chunks

        def __getitem__(self, index):
            slices.append(tuple((part.start, part.stop) for part in index))
            return stored[index]

    np.testing.assert_array_equal(found(Watched(), polarity="bright"), found(image, polarity="bright"))
    spans = [(0, 600), (600, 1200), (1200, 1300)]
    assert sorted(slices) == [(rows, columns) for rows in spans for columns in spans]


def test_an_error_in_slicing_reaches_the_caller():
    class Broken:
        shape, dtype = (2000, 2000), np.dtype("u1")

        def __getitem__(self, index):
            if index[0].start == 512:
                raise ConnectionError("the store is gone")
            return np.zeros(self.shape, "u1")[index]

    with pytest.raises(ConnectionError, match="the store is gone"):
        found(Broken())
