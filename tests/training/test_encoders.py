import gymnasium
import numpy as np
import pytest

from uam_env import NEIGHBOR_FIELDS, OWN_FIELDS
from uam_experiments.training.features import Fields
from uam_experiments.training.layout import Layout

torch = pytest.importorskip("torch")
policies = pytest.importorskip("stable_baselines3.common.policies")
from uam_experiments.training.attention import Attention  # noqa: E402
from uam_experiments.training.encoders import ENCODERS, export  # noqa: E402

OWN, NEIGHBOR = len(OWN_FIELDS), len(NEIGHBOR_FIELDS)


def untrained(encoder, observations):
    torch.manual_seed(0)
    spaces = gymnasium.spaces.Box(-1, 1, observations.shape[1:]), gymnasium.spaces.Discrete(4)
    settings = {"features_extractor_class": ENCODERS[encoder], "activation_fn": torch.nn.ReLU, "ortho_init": False}
    return policies.ActorCriticPolicy(*spaces, lambda _: 0.0, **settings)


def reversed_neighbors(observations):
    neighbors = observations[:, OWN:].reshape(len(observations), -1, NEIGHBOR)[:, ::-1]
    return np.hstack([observations[:, :OWN], neighbors.reshape(len(observations), -1)])


@pytest.mark.parametrize(("encoder", "same"), [("attention", True), ("mlp", False)])
def test_only_attention_ignores_the_order_of_neighbors(encoder, same, observations):
    encode = untrained(encoder, observations).features_extractor
    one, two = (encode(torch.from_numpy(rows)) for rows in (observations, reversed_neighbors(observations)))
    assert torch.allclose(one, two, atol=1e-5) == same


def test_attention_heeds_neighbors_and_not_empty_slots(observations):
    encode = untrained("attention", observations).features_extractor
    encoded = encode(torch.from_numpy(observations))
    assert torch.allclose(encoded, encode(torch.from_numpy(np.pad(observations, ((0, 0), (0, NEIGHBOR))))), atol=1e-5)
    alone = encode(torch.from_numpy(np.pad(observations[:, :OWN], ((0, 0), (0, NEIGHBOR)))))
    changed = ((encoded - alone).abs().amax(dim=1) > 1e-4).numpy()
    assert (changed == (observations[:, OWN] == 1)).all()
    assert 0 < changed.mean() < 1


@pytest.mark.parametrize("encoder", ENCODERS)
def test_the_export_computes_what_torch_does_in_any_batch(encoder, observations):
    policy = untrained(encoder, observations)
    expected = policy.get_distribution(torch.from_numpy(observations)).distribution.logits
    logits = export(policy, Layout.paper(4)).logits(observations)
    assert torch.allclose(torch.from_numpy(logits).log_softmax(dim=1), expected, atol=1e-5)
    singly = [export(policy, Layout.paper(4)).logits(row[None])[0] for row in observations[::25]]
    assert np.array_equal(singly, logits[::25])


def test_attention_and_its_gradient_are_those_of_plain_torch():
    torch.manual_seed(0)
    counts = np.array([3, 0, 1, 5])
    queries, keys = torch.randn(4, 3, 10, requires_grad=True), torch.randn(9, 10, requires_grad=True)
    plain = torch.stack(
        [
            torch.nn.functional.pad(query @ own.T / 10**0.5, (0, 1)).softmax(dim=1)[:, :-1] @ own
            for query, own in zip(queries, keys.split(counts.tolist()), strict=True)
        ]
    )
    ours, weights = Attention.apply(queries, keys, counts), torch.randn(4, 3, 10)
    results = ([means, *torch.autograd.grad(means, (queries, keys), weights)] for means in (ours, plain))
    torch.testing.assert_close(*results)


def test_features_tell_who_is_nearer_to_the_crossing():
    def crossing_features(ahead, left, heading_left):
        neighbor = dict.fromkeys(NEIGHBOR_FIELDS, 0) | {"valid": 1, "ahead": ahead, "left": left, "speed": 1}
        row = [0] * OWN + list((neighbor | {"heading_left": heading_left}).values())
        return Fields().features(np.array([row])).neighbors[0, 16:20].tolist()

    # It comes from the right, 0.2 from a crossing that is 0.3 ahead.
    assert crossing_features(0.3, -0.2, 1) == pytest.approx([1, 0.8, 1.2, 0.4])
    assert crossing_features(0.3, -0.2, -1) == [0, 0, 0, 0]  # flying away
