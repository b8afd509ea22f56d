#include "api/run.hpp"

#include <cmath>

#include "base/algebra/matrix.hpp"
#include "base/text/text.hpp"

namespace lariat {
namespace {

void add_once(std::vector<std::string>& texts, const std::string& text) {
  if (std::ranges::find(texts, text) == texts.end()) texts.push_back(text);
}

}  // namespace

Session::Session() : communicator_(std::make_shared<Communicator>()) {}
Session::Session(int communicator_handle) : communicator_(std::make_shared<Communicator>(communicator_handle)) {}
int Session::rank() const { return communicator_->rank(); }
int Session::ranks() const { return communicator_->size(); }

Run::Run(Session& session, const RunSettings& settings)
    : Context(*session.communicator_, settings), checkpoint(*this, settings.checkpoint, settings.checkpoint_every) {}

Run::Run(Run& whole, Communicator& communicator, const RunSettings& settings)
    : Context(communicator, settings), checkpoint(*this, "", kInfinity), settled(whole.settled) {
  is_part = true;
  hardware.borrow_from(whole.hardware);
}

Result Run::execute_valid(Session& session, const RunSettings& settings, SettingWords words,
                          const std::function<void(Run&)>& command) {
  const SerialBlas serial_blas;
  Run run(session, settings);
  run.words = std::move(words);
  if (settings.dedicated_coordinator && session.ranks() == 1) {
    run.note("`dedicated-coordinator` has no effect on one rank.");
  }
  run.team.guard([&] {
    command(run);
    run.checkpoint.finish();
  });
  spell_remarks(run.result);
  run.result.seconds.merge(run.seconds());
  return run.team.coordinates() ? std::move(run.result) : Result();
}

void Run::note(const std::string& text) { add_once(result.notes, text); }

void Run::warn(const std::string& text) { add_once(result.warnings, text); }

void Run::fail_diagnostic(const std::string& text) {
  warn(text);
  result.failed_diagnostic = true;
}

}  // namespace lariat
