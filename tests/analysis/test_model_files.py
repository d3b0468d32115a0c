import json
import zipfile

import numpy as np
import pytest
from sklearn.linear_model import Ridge

from drivelab.analysis.model_files import StoredModel, load_model, save_model
from drivelab.analysis.preprocessing.array_files import read_arrays, write_arrays
from drivelab.analysis.sonfin import SonfinClassifier
from drivelab.errors import InputError

X = np.random.default_rng(0).normal(size=(80, 3))
LABELS = np.where(X[:, 0] * X[:, 1] > 0, "same", "öther").astype(object)


@pytest.fixture
def saved(tmp_path):
    estimator = SonfinClassifier(epochs=2).fit(X, LABELS)
    preprocessing = {"band_hz": (1, 20.0), "sfreq": np.float64(250), "weights": [np.eye(2)]}
    model = StoredModel("drowsiness", "sonfin", estimator, ("Fz", "Cz"), preprocessing, {"synthetic": True})
    return model, save_model(model, tmp_path / "modèle 1.npz")


def rewrite_header(path, old, new):
    with np.load(path) as file:
        arrays = dict(file)
    assert old in str(arrays["header"])
    np.savez(path, **{**arrays, "header": str(arrays["header"]).replace(old, new)})


def test_a_loaded_model_predicts_and_goes_on_learning_like_the_original(saved):
    model, path = saved
    loaded = load_model(path)
    assert (loaded.method, loaded.channels, loaded.notes) == ("sonfin", ("Fz", "Cz"), {"synthetic": True})
    assert loaded.preprocessing["band_hz"] == (1, 20.0)
    assert list(loaded.estimator.predict(X)) == list(model.estimator.predict(X))
    for estimator in (model.estimator, loaded.estimator):
        estimator.partial_fit(X[:9], LABELS[:9])
    np.testing.assert_array_equal(loaded.estimator.predict_proba(X), model.estimator.predict_proba(X))


def test_numpy_alone_opens_the_file(saved):
    with np.load(saved[1], allow_pickle=False) as file:
        arrays = dict(file)
    assert arrays["format_version"] == 1
    assert json.loads(str(arrays["header"]))["channels"] == ["Fz", "Cz"]


def test_another_librarys_estimator_is_not_saved(tmp_path):
    with pytest.raises(TypeError, match="Ridge cannot be stored"):
        save_model(StoredModel("drowsiness", "ridge", Ridge(), ()), tmp_path / "model.npz")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1', '"format_version": 2', "Upgrade drivelab"),
        ("sonfin-classifier", "sklearn.svm.SVC", "this release does not know"),
        ('"classes_"', '"predict"', "sets the attribute 'predict'"),
        ('"kind": "drowsiness"', '"kind": "report"', "not a drivelab model"),
        ('"array_0"', '"array_999"', "damaged"),
    ],
)
def test_an_altered_file_is_refused(saved, old, new, message):
    rewrite_header(saved[1], old, new)
    with pytest.raises(InputError, match=message):
        load_model(saved[1])


def test_missing_cut_pickled_and_wrong_kind_files_are_named(saved, tmp_path):
    with pytest.raises(InputError, match="analyze classify"):
        load_model(saved[1], "classify")
    (tmp_path / "cut.npz").write_bytes(saved[1].read_bytes()[:500])
    np.savez(tmp_path / "pickled.npz", header=np.array([{}], dtype=object))
    for name in ("absent.npz", "cut.npz", "pickled.npz"):
        with pytest.raises(InputError, match=name):
            load_model(tmp_path / name)


def test_a_model_keeps_numbers_that_json_lacks(tmp_path):
    model = StoredModel("classify", "none", None, (), notes={"auc": np.nan, "limit": np.inf})
    np.testing.assert_equal(load_model(save_model(model, tmp_path / "model.npz")).notes, model.notes)


def read_result(path):
    with read_arrays(path, "result", "Make it again."):
        pass


@pytest.mark.parametrize(("read", "gib"), [(load_model, 1), (read_result, 2)])
def test_a_file_that_says_it_unpacks_to_too_much_is_refused(tmp_path, read, gib):
    path = write_arrays(tmp_path / "large.npz", "result", {}, {})
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("large.npy", b"")
        archive.getinfo("large.npy").file_size = gib * 2**30
    with pytest.raises(InputError, match=f"more than {gib} GiB"):
        read(path)
