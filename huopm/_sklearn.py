"""scikit-learn's protocol for transformers, without a dependency on it."""

import sys
from collections.abc import Callable
from typing import Any, Literal, Self

from huopm._base.docstrings import with_shared_parameters
from huopm._base.errors import require
from huopm._mining.query import checked_choice

_UNCHANGED = "$UNCHANGED$"  # sklearn.utils.metadata_routing.UNCHANGED


class Transformer:
    """What is set here is no parameter, but a clone and a pickle keep it."""

    _output: str | None = None
    _profit_requests: dict[str, bool | str | None]
    get_params: Callable[..., dict[str, Any]]
    get_feature_names_out: Callable[..., Any]

    @with_shared_parameters
    def set_output(
        self, *, transform: Literal["default", "pandas", "polars"] | None = None
    ) -> Self:
        """Choose what `transform` returns.

        Parameters
        ----------
        transform : {"default", "pandas", "polars"}, optional
            "default" is a sparse matrix, and the others are dense frames. None changes nothing.

        {returns_self}
        """
        if transform is not None:
            self._output = checked_choice("transform", transform, ("default", "pandas", "polars"))
        return self

    @with_shared_parameters
    def set_fit_request(self, *, profits: bool | str | None = _UNCHANGED) -> Self:
        """Say how scikit-learn's metadata routing hands `profits` to `fit`.

        Parameters
        ----------
        profits : bool, str or None, optional
            True passes them on, and False does not. A name passes on the metadata that is called
            so. None makes it an error to give them. Until this is set, they are passed on.

        {returns_self}
        """
        return self._request("fit", profits)

    @with_shared_parameters
    def set_transform_request(self, *, profits: bool | str | None = _UNCHANGED) -> Self:
        """Say how scikit-learn's metadata routing hands `profits` to `transform`.

        Parameters
        ----------
        profits : bool, str or None, optional
            True passes them on, and False does not. A name passes on the metadata that is called
            so. None makes it an error to give them. Until this is set, it follows
            `set_fit_request`.

        {returns_self}
        """
        return self._request("transform", profits)

    def _request(self, method: str, profits: bool | str | None) -> Self:
        if not (profits in (True, False, None, _UNCHANGED) or str(profits).isidentifier()):
            raise ValueError(f"profits must be True, False, None or a name, not {profits!r}")
        if profits != _UNCHANGED:
            self._profit_requests = getattr(self, "_profit_requests", {}) | {method: profits}
        return self

    def get_metadata_routing(self) -> Any:
        """Return what this estimator asks of scikit-learn's metadata routing.

        Returns
        -------
        sklearn.utils.metadata_routing.MetadataRequest
            The requests of `fit` and `transform` for `profits`.
        """
        from sklearn.utils.metadata_routing import MetadataRequest

        requests = getattr(self, "_profit_requests", {})
        routing, of_fit = MetadataRequest(owner=type(self).__name__), requests.get("fit", True)
        routing.fit.add_request(param="profits", alias=of_fit)
        routing.transform.add_request(param="profits", alias=requests.get("transform", of_fit))
        return routing

    def __sklearn_clone__(self) -> Self:
        from sklearn.base import clone

        params = self.get_params(deep=False)
        twin = type(self)(**{name: clone(value, safe=False) for name, value in params.items()})
        kept = vars(self).keys() & {"_output", "_profit_requests"}
        vars(twin).update({name: vars(self)[name] for name in kept})
        return twin

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import InputTags, Tags, TargetTags, TransformerTags

        return Tags(
            estimator_type=None,
            target_tags=TargetTags(required=False),
            transformer_tags=TransformerTags(),
            input_tags=InputTags(sparse=True, dict=True, allow_nan=True),
        )

    def __sklearn_is_fitted__(self) -> bool:
        return "patterns_" in vars(self)

    def _require_fit(self) -> None:
        if not self.__sklearn_is_fitted__():
            # Whoever catches scikit-learn's NotFittedError, a ValueError, has imported it.
            kind = getattr(sys.modules.get("sklearn.exceptions"), "NotFittedError", ValueError)
            raise kind("this HUOPMPlus is not fitted yet: call fit first")

    def _as_output(self, matrix: Any, row_labels: Callable[[], Any]) -> Any:
        """In the container that `set_output` or scikit-learn's settings ask for."""
        library = self._output or _setting("transform_output") or "default"
        if library == "default":
            from scipy import sparse

            return sparse.csr_array(matrix) if _setting("sparse_interface") == "sparray" else matrix
        module = require(library, f"set_output(transform={library!r})")
        cells, names = matrix.toarray(order="F"), self.get_feature_names_out().tolist()
        if library == "polars":
            return module.DataFrame(cells, schema=names, orient="row")
        index = row_labels()
        index = index if index is None or isinstance(index, module.Index) else module.Index(index)
        return module.DataFrame(cells, index=index, columns=names, copy=False)

    def _checked_features(self, input_features: Any) -> list[str]:
        """The messages have the words that scikit-learn's checks look for."""
        names = list(map(str, input_features))
        if list(getattr(self, "feature_names_in_", names)) != names:
            raise ValueError("input_features is not equal to feature_names_in_")
        if (width := getattr(self, "n_features_in_", len(names))) != len(names):
            raise ValueError(
                f"input_features should have length equal to number of features ({width}), got"
                f" {len(names)}"
            )
        return names


def _setting(name: str) -> str | None:
    sklearn = sys.modules.get("sklearn")  # only who has imported it can have configured it
    return sklearn.get_config().get(name) if sklearn else None
