#include "formats/migrate/checkpoint.hpp"
#include <filesystem>
#include "base/text/text.hpp"
#include "formats/migrate/old_draws.hpp"
#include "formats/migrate/upgrade.hpp"
#include "solvers/ep/rate_em.hpp"
#include "solvers/estimators/estimator.hpp"

namespace lariat {
namespace {

// Format 1 had four kinds of Markov chain. Their states are dropped, and their draws become the start of the tables
// that today's chains fill. The flow's and the bootstraps' states go on as they are.
class CheckpointUpgrade {
 public:
  CheckpointUpgrade(CheckpointReader& file, Remarks remarks) : file_(file), run_(file), remarks_(remarks) {}

  void upgrade(const Record& identity, const Encoding* encoding) {
    const Record own = run_.identity_beside(identity);
    put("identity", own);
    if (own != identity) return;  // It will be refused, and its draws may not fit this encoding.
    for (const char* name : {"transport", "rate_maps"}) amend(name, upgrade_map);
    amend("penalty", [](Record& rule) { rule.merge(to_record(PenaltyRule())); });
    put("amends", to_record(false));
    put("is recoded", to_record(false));
    if (run_.command() == "network") upgrade_network();
    if (encoding != nullptr && run_.command() != "anneal") upgrade_sampling(*encoding);
  }

 private:
  // As the entry "plan" numbers them.
  static constexpr double kFlowRoute = 0, kAdmmRoute = 1, kChainRoute = 2;

  static Array number(double value) { return {{}, {value}}; }
  void put(const std::string& name, const Record& record) { file_.put(name, to_bytes(record)); }
  bool has_any(const Names& names) const {
    return std::ranges::any_of(names, [&](const std::string& name) { return file_.has(name); });
  }

  void amend(const std::string& name, const std::function<void(Record&)>& change) {
    if (!file_.has(name)) return;
    Record record = run_.entry(name);
    change(record);
    put(name, record);
  }

  // Release 1 gave the two directions of a tie separate scales, and its tallies cannot be pooled with today's.
  void upgrade_network() {
    if (run_.value<bool>("pools")) return;
    require(run_.value<Index>("network", "tallied") == 0,
            "{} holds draws of release 1's network model, which no setting restores. Finish the run with that release, "
            "or name another file to start again.",
            file_.path());
    file_.drop("network");
    file_.drop("pairs");
  }

  void upgrade_sampling(const Encoding& encoding) {
    const PriorSettings prior = run_.prior(encoding);
    const auto is_method = [&](Method method) { return run_.setting("method") == static_cast<double>(method); };
    if (run_.command() == "sample" && !is_method(Method::wbb) && !is_method(Method::bootstrap))
      put("model", to_record(settings_for(encoding, prior)));
    const std::string reason = is_method(Method::automatic) ? "its checkpoint began with one" : "";
    const bool has_chain = has_any({"position", "chains", "hmc_rate", "slab chains", "models"}),
               has_map = has_any({"transport", "em", "rate_maps", "admm"});
    file_.drop("plan");
    if (has_chain) {
      inherit_draws(encoding, prior);
      put("plan", {{"route", number(kChainRoute)}, {"reason", text_array(reason)}, {"leaves_flow", number(0)}});
    } else if (has_map) {
      put("surrogate", to_record(run_.value<bool>("stands_in")));
      put("plan", {{"route", number(is_method(Method::admm) ? kAdmmRoute : kFlowRoute)},
                   {"reason", text_array("")},
                   {"leaves_flow", number(0)}});
    }
  }

  void inherit_draws(const Encoding& encoding, const PriorSettings& prior) {
    constexpr double kUsualDraws = 4000, kHamiltonianThinning = 2;
    const bool is_general = file_.has("position"), is_hamiltonian = file_.has("hmc_rate");
    const double draws = run_.setting("draws") > 0 ? run_.setting("draws") : is_general ? 0 : kUsualDraws;
    const double thin = std::max({run_.value<double>("position", "thin"), run_.value<double>("thin"),
                                  run_.setting("thin") > 0 ? run_.setting("thin")
                                  : is_hamiltonian         ? kHamiltonianThinning
                                                           : 1});
    file_.drop("position");
    if (is_hamiltonian) put_table(hamiltonian_draws(run_, encoding, prior));
    if (has_any({"slab chains", "models"})) put_models(model_draws(run_, encoding, prior));
    if (file_.has("chains")) rename_blocks("draws", "table 0");
    if (!file_.has("table 0#0")) return;

    put("length", {{"draws", number(draws)}, {"thin", number(thin)}});
    if (!is_general) put("standardises flat", to_record(false));
    inherit_rate();
    remarks_.notes.emplace_back(
        "An earlier version wrote the checkpoint. Its finished draws are kept, and new chains drew the rest.");
  }

  // The draws were made at the last of these rates that the run found, if it estimated one.
  void inherit_rate() {
    EmHistory history;
    if (file_.has("gibbs_rate")) load_record(run_.entry("gibbs_rate"), history);
    put("chain rate", to_record(history));
    double rate = 0;
    for (const double found :
         {run_.value<double>("sweep_rate"), run_.value<double>("transport", "mixture.maps.0.rate"),
          run_.value<double>("hmc_rate", "approximation.rate"), history.rates.empty() ? 0 : history.rates.back()}) {
      if (found > 0) rate = found;
    }
    const double bound =
        run_.value<bool>("lacks_peak") ? static_cast<double>(RateBound::upper) : static_cast<double>(history.bound);
    if (rate > 0) put("first rate", {{"rate", number(rate)}, {"bound", number(bound)}});
  }

  void put_table(const Numbers& rows) {
    if (rows.empty()) return;
    file_.put("table 0", "1");
    file_.put("table 0#0", std::string(bytes_of(rows)));
  }

  // What a selection had worked out from them is for columns in another order.
  void put_models(const Numbers& rows) {
    for (const std::string& name : file_.names()) {
      if (!is_one_of(name, {"identity", "model", "amends", "is recoded"})) file_.drop(name);
    }
    put_table(rows);
  }

  void rename_blocks(const std::string& from, const std::string& to) {
    for (const std::string& name : file_.names()) {
      if (name == from || name.starts_with(from + "#")) file_.put(to + name.substr(from.size()), file_.take(name));
    }
  }

  CheckpointReader& file_;
  OldRun run_;
  Remarks remarks_;
};

}  // namespace

Missing missing_rule_for(const std::string& path, Missing asked) {
  if (asked != Missing::impute || !std::filesystem::exists(path)) return asked;
  CheckpointReader file(path);
  return file.format() == 1 ? OldRun(file).missing_rule() : asked;
}

void upgrade_checkpoint(CheckpointReader& file, const Record& identity, const Encoding* encoding, Remarks remarks) {
  if (file.format() == 1) CheckpointUpgrade(file, remarks).upgrade(identity, encoding);
}

}  // namespace lariat
