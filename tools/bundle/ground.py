"""The ground model: small neural networks from a cell's features to log AVS30 and its error."""

import json
import warnings
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pandas as pd

FITTED = Path(__file__).with_name("ground_model.json")
FOLDS = 5
# The range of J-SHIS's own values at 1 km, and of the errors that the fit met.
AVS30_LIMITS, SIGMA_LIMITS = (135, 776), (0.03, 0.25)
# A fifth as much weight is spread by people as by land, since that is where damage is.
PEOPLE_WEIGHT = 0.2
_MEMBERS = 4
# The networks work in units of about one.
_LOG_CENTRE, _LOG_SPREAD, _SIGMA_UNIT = 2.6, 0.2, 0.1

# For each layer, its weights and its biases.
Network = list[tuple[list, list]]


@dataclass(frozen=True)
class GroundModel:
    # By feature: its mean and its standard deviation.
    scales: dict[str, tuple[float, float]]
    mean_networks: list[Network]
    log_variance_network: Network

    @classmethod
    def load(cls, path: Path = FITTED) -> "GroundModel":
        return cls(**json.loads(path.read_bytes()))

    def save(self, path: Path = FITTED) -> None:
        text = json.dumps(asdict(self), separators=(",", ":"))
        path.write_text(text + "\n", encoding="utf-8", newline="\n")

    def predict(self, features: pd.DataFrame) -> pd.DataFrame:
        """Columns `avs30` in m/s, and `sigma`, the standard deviation of its log10."""
        inputs = _standardised(features, self.scales)
        sigma = _SIGMA_UNIT * np.exp(_output(self.log_variance_network, inputs) / 2)
        avs30 = 10 ** _log_avs30(self.mean_networks, inputs)
        return pd.DataFrame({"avs30": avs30, "sigma": sigma.clip(*SIGMA_LIMITS)}, features.index)


def fit_ground(
    features: pd.DataFrame, avs30: pd.Series, people: pd.Series
) -> tuple[GroundModel, pd.DataFrame]:
    """The model, and each cell's prediction by one that never saw its first-level mesh.

    All are indexed by mesh code.
    """
    scales = {name: tuple(_short([x.mean(), x.std()])) for name, x in features.items()}
    inputs, target = _standardised(features, scales), np.log10(avs30.reindex(features.index))
    people = people.reindex(features.index, fill_value=0).to_numpy()
    known, target = target.notna().to_numpy(), target.to_numpy()
    weights = (1 + PEOPLE_WEIGHT * people / people.mean()) / (1 + PEOPLE_WEIGHT)
    squares, square = np.unique(features.index // 10_000, return_inverse=True)
    fold = np.random.default_rng(0).permutation(len(squares))[square] % FOLDS

    def means(rows: np.ndarray) -> list[Network]:
        wanted = (target[rows] - _LOG_CENTRE) / _LOG_SPREAD
        return [
            _fitted(inputs[rows], wanted, weights[rows], (32, 16), "squared_error", seed)
            for seed in range(_MEMBERS)
        ]

    # The uncertainty is fitted to errors in places that the mean had not seen.
    members, errors = [means(known & (fold != k)) for k in range(FOLDS)], np.empty(len(inputs))
    for k, networks in enumerate(members):
        errors[fold == k] = _log_avs30(networks, inputs[fold == k]) - target[fold == k]

    def variance(rows: np.ndarray) -> Network:
        wanted = (errors[rows] / _SIGMA_UNIT) ** 2
        return _fitted(inputs[rows], wanted, weights[rows], (16,), "poisson", 0)

    held_out = [
        GroundModel(scales, networks, variance(known & (fold != k))).predict(features[fold == k])
        for k, networks in enumerate(members)
    ]
    return GroundModel(scales, means(known), variance(known)), pd.concat(held_out).sort_index()


def _fitted(
    inputs: np.ndarray, wanted: np.ndarray, weights: np.ndarray, sizes: tuple, loss: str, seed: int
) -> Network:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPRegressor

    # A strong penalty and few passes keep it from learning places by heart.
    network = MLPRegressor(
        loss=loss, hidden_layer_sizes=sizes, alpha=1, batch_size=512, max_iter=8, random_state=seed
    )
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        network.fit(inputs, wanted, sample_weight=weights)
    return list(zip(map(_short, network.coefs_), map(_short, network.intercepts_), strict=True))


def _short(values: np.ndarray | list) -> list:
    return (np.asarray(values, float).round(4) + 0).tolist()


def _standardised(features: pd.DataFrame, scales: dict[str, tuple[float, float]]) -> np.ndarray:
    mean, spread = np.transpose(list(scales.values()))
    return (features[list(scales)].to_numpy(float) - mean) / spread


def _log_avs30(networks: list[Network], inputs: np.ndarray) -> np.ndarray:
    mean = np.mean([_output(network, inputs) for network in networks], axis=0)
    return (_LOG_CENTRE + _LOG_SPREAD * mean).clip(*np.log10(AVS30_LIMITS))


def _output(network: Network, values: np.ndarray) -> np.ndarray:
    for weights, biases in network[:-1]:
        values = np.maximum(values @ np.array(weights) + biases, 0)
    weights, biases = network[-1]
    return (values @ np.array(weights) + biases)[:, 0]
