"""XGBoost, as a Booster or behind its scikit-learn interface."""

import json
import math
from typing import Any

from ..._arrays import Floats
from ..._errors import MissingExtraError
from .learner import Categories, Learner

_MEANS = ("reg:", "count:poisson", "binary:logistic")
_START_AT_THE_MEAN = ("squarederror", "poisson", "gamma", "tweedie", "logistic")


class XGBoost(Learner):
    offset_name = "base_margin"
    offset_defaults_to_zero = False  # `predict` puts the base_score in its place

    def __init__(self, model: Any, name: str) -> None:
        super().__init__(model, name)
        self._booster = model.get_booster() if hasattr(model, "get_booster") else model
        self._config = json.loads(self._booster.save_config())
        is_custom = callable(getattr(model, "objective", None))
        objective = "custom" if is_custom else self._config["learner"]["objective"]["name"]
        if not objective.startswith(_MEANS):
            raise self.refusal(f"has the objective '{objective}', so it predicts no mean")
        self.had_offset = True if self._started_off_the_mean() else None

    def _started_off_the_mean(self) -> bool:
        """A fit without a base_margin starts at the mean, so its first root has no gradient."""
        learner = self._config["learner"]
        weight = learner["objective"].get("reg_loss_param", {}).get("scale_pos_weight", 1)
        if not (
            self._config["version"][0] >= 3
            and learner["learner_model_param"]["boost_from_average"] == "1"
            and learner["gradient_booster"]["name"] == "gbtree"
            and learner["objective"]["name"].endswith(_START_AT_THE_MEAN)
            and float(weight) == 1
            and self._booster.num_boosted_rounds()
        ):
            return False
        first = json.loads(self._booster[:1].save_raw("json"))["learner"]["gradient_booster"]
        tree = first["model"]["trees"][0]
        root, gains = tree["base_weights"][0], sum(tree["loss_changes"])
        # Subsampling leaves a gradient by chance. A model loaded from a file has forgotten
        # whether it subsampled, and its metrics too.
        share = float(learner["gradient_booster"]["tree_train_param"]["subsample"])
        chance = 0 if share == 1 and learner["metrics"] else 3 * gains or math.inf
        return abs(root) > 1e-3 and root**2 * tree["sum_hessian"][0] > chance

    def feature_count(self) -> int:
        return int(self._booster.num_features())

    def features(self, available: list[str]) -> list[str] | None:
        return self._booster.feature_names

    def categories(self, table: Any) -> Categories:
        """Releases before 3.1 record none, and would read a category's code as it comes."""
        if "c" not in (self._booster.feature_types or ()):
            return {}
        if not hasattr(self._booster, "get_categories"):
            raise self.refusal("does not record its categories, as XGBoost does from 3.1")
        try:
            stored = self._booster.get_categories(export_to_arrow=True).to_arrow() or ()
        except ImportError as error:
            raise MissingExtraError(
                f"The model '{self.name}' gives its categories only through pyarrow, which is not "
                "installed. Install it: pip install pyarrow."
            ) from error
        return {name: values.to_pylist() for name, values in stored if values is not None}

    def predict(self, table: Any, offset: Floats | None) -> Any:
        if self.model is not self._booster:
            return self._method(table, base_margin=offset)
        from xgboost import DMatrix

        return self.model.predict(DMatrix(table, base_margin=offset, enable_categorical=True))
