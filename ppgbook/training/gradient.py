"""The loss of the reported beliefs, and its gradient with respect to every weight."""

import numpy as np
from scipy.special import softmax

from ppgbook.methods.bayes.families import Weights
from ppgbook.methods.bayes.model import network
from ppgbook.methods.bayes.tracking import forward, step_kernels, transition
from ppgbook.recording import Floats

OFFLINE_SHARE = 0.5  # how much the offline beliefs count, beside the causal ones


def distance_loss(q: Floats, t: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """The squared gap between running totals, and its gradient by the scores of q."""
    gap = (q - t).cumsum(-1)
    by_q = 2 * weight * gap[..., ::-1].cumsum(-1)[..., ::-1]
    by_score = q * (by_q - (q * by_q).sum(-1, keepdims=True))  # through the softmax
    return (weight * gap**2).sum(-1), by_score


def loss(scores: Floats, t: Floats, distance_weight: float) -> tuple[Floats, Floats]:
    """Each window's loss for targets t, and its gradient with respect to the scores."""
    q = np.exp((scores - scores.max(-1, keepdims=True)).clip(-30))
    q /= q.sum(-1, keepdims=True)  # the softmax
    known = t.sum(-1, keepdims=True)  # 0 where the rate is not known, and otherwise 1
    cross_entropy, by_score = -(t * np.log(q)).sum(-1), known * q - t

    narrow = t.min(-1, keepdims=True) < 1e-6  # a broad target has no place to miss
    distance, by_distance = distance_loss(q, t, distance_weight * known * narrow)
    return cross_entropy + distance, by_score + by_distance


def filter_gradient(
    predicted: Floats, posterior: Floats, step: Floats, by_log_prediction: Floats
) -> tuple[Floats, Floats]:
    """Carry a gradient back through the forward algorithm, to evidence and step."""
    by_evidence, by_prediction = np.zeros((2, *posterior.shape), posterior.dtype)
    for t in range(len(posterior) - 1, 0, -1):
        by_prediction[t] = (by_log_prediction[t] + by_evidence[t]) / predicted[t]
        by_evidence[t - 1] = posterior[t - 1] * (by_prediction[t] @ step.T)
    by_step = np.tensordot(posterior[:-1], by_prediction[1:], ([0, 1], [0, 1]))
    return by_evidence, by_step


def network_gradient(
    layers: list[Floats], by_output: Floats, weights: Weights
) -> Weights:
    """Back-propagation, skipping the many candidates that hold no belief."""
    active = np.flatnonzero(np.abs(by_output).sum(axis=0) > 1e-3)
    error = by_output.reshape(4, -1).T[active]
    gradient: Weights = {}
    for k in (3, 2, 1):
        below = layers[k - 1][active]
        gradient[f"W{k}"] = error.T @ below
        if k > 1:
            error = (error @ weights[f"W{k}"]) * (below > 0)
            gradient[f"b{k - 1}"] = error.sum(axis=0)
    return gradient


def loss_gradient(
    inputs: Floats, wanted: Floats, weights: Weights, distance_weight: float
) -> tuple[float, Weights]:
    """A batch's loss and gradient. Inputs are (windows, clips, rates, features)."""
    *layers, (passed_on, passed_back, now, now_offline) = network(inputs, weights)
    step = transition(weights).astype(inputs.dtype)
    # The passes from the start and from the end run side by side, as one batch.
    predicted, posterior = forward(np.hstack([passed_on, passed_back[::-1]]), step)
    earlier, later = np.split(np.log(predicted), 2, axis=1)
    scores = passed_on + earlier + np.array([now, now_offline + later[::-1]])
    losses, by_score = loss(scores, wanted, distance_weight)
    losses[1] *= OFFLINE_SHARE
    by_score[1] *= OFFLINE_SHARE

    by_prediction = np.hstack([by_score.sum(0), by_score[1, ::-1]])
    carried, by_step = filter_gradient(predicted, posterior, step, by_prediction)
    earlier, later = np.split(carried, 2, axis=1)
    by_output = np.array([by_score.sum(0) + earlier, later[::-1], *by_score])
    gradient = network_gradient(layers, by_output, weights)
    shares = softmax(weights["steps"])
    by_share = np.tensordot(step_kernels(), by_step)
    gradient["steps"] = shares * (by_share - shares @ by_share)
    return losses.sum(), gradient
