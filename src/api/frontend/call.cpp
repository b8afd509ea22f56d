#include "api/frontend/call.hpp"

#include <atomic>
#include <future>
#include <list>

#include "api/frontend/commands.hpp"
#include "api/frontend/spelling.hpp"
#include "base/pace.hpp"
#include "base/text/text.hpp"
#include "data/text/cell.hpp"
#include "formats/printout.hpp"
#include "runtime/communicator.hpp"

namespace lariat {
namespace {

std::unique_ptr<Command> command_named(const std::string& name) {
  const auto found = std::ranges::find(all_commands(), name, &CommandEntry::name);
  require(found != all_commands().end(), "there is no command {}.", in_quotes(name));
  return found->make();
}

// A future waits for its thread as it is destroyed, so those that were abandoned are kept here. It is never freed, or
// else a forked child would wait for threads that it does not have.
struct Abandoned {
  std::mutex mutex;
  std::list<std::shared_future<std::shared_ptr<const Result>>> runs;
};

Abandoned& abandoned() {
  static auto* const all = new Abandoned();
  return *all;
}

}  // namespace

std::string spell_as_keyword(std::string_view name, std::string_view value, std::string_view equals) {
  std::string keyword(name);
  std::ranges::replace(keyword, '-', '_');
  if (value.empty()) return keyword;
  const char* quote =
      (is_number(value) && value.find(',') == std::string_view::npos) || value.starts_with('"') ? "" : "\"";
  return fmt::format("{}{}{}{}{}", keyword, equals, quote, value, quote);
}

struct Call::State {
  // What the thread uses, and so keeps alive.
  struct Work {
    std::unique_ptr<Command> command;
    std::atomic<bool> stops = false;
    std::mutex mutex;
    std::optional<Pace> pace;
  };

  KeywordSpeller spell;
  std::shared_ptr<Work> work = std::make_shared<Work>();
  std::shared_future<std::shared_ptr<const Result>> outcome = {};
};

Call::Call(const std::string& command, KeywordSpeller spell) : state_(std::make_shared<State>(State{spell})) {
  state_->work->command = command_named(command);
}

void Call::stop() {
  if (!state_->outcome.valid() || wait(0) || state_->work->stops.exchange(true)) return;
  const std::lock_guard lock(abandoned().mutex);
  abandoned().runs.remove_if(
      [](const auto& run) { return run.wait_for(std::chrono::seconds(0)) == std::future_status::ready; });
  abandoned().runs.push_back(state_->outcome);
}

void Call::settle() {
  const std::lock_guard lock(abandoned().mutex);
  for (const auto& run : abandoned().runs) run.wait();
  abandoned().runs.clear();
}

void Call::set(const std::string& name, const std::string& word) {
  const SpellerScope scope(state_->spell);
  SettingTable& table = state_->work->command->table;
  const auto found = std::ranges::find(table.settings(), name, &Setting::name);
  if (found == table.settings().end()) {
    Names known;
    for (const Setting& setting : table.settings()) known.push_back(state_->spell(setting.name, ""));
    const std::string keyword = state_->spell(name, "");
    throw InputError(fmt::format("{} is not an argument here.{}", in_quotes(keyword), suggest(keyword, known)));
  }
  spelled([&] {
    const bool is_truth = word == "true" || word == "false", is_answer = is_truth && found->value.ends_with("yes|no");
    require(!found->value.empty() || found->is_input() || is_truth, "`{}` must be true or false, and not {}.", name,
            in_quotes(word));
    if (!found->value.empty() || word != "false") table.set(name, is_answer ? (word == "true" ? "yes" : "no") : word);
  });
}

void Call::give(std::shared_ptr<const Table> table) { state_->work->command->tables.push_back(std::move(table)); }
void Call::give(std::shared_ptr<const Result> fitted) { state_->work->command->fitted = std::move(fitted); }

void Call::start(std::optional<int> communicator) {
  const auto run = [work = state_->work, spell = state_->spell, communicator]() -> std::shared_ptr<const Result> {
    const SpellerScope scope(spell);
    RunSettings& settings = work->command->common().run;
    settings.should_stop = [&own = *work] { return own.stops.load(); };
    settings.progress = [&own = *work](const Progress& now) {
      const std::lock_guard lock(own.mutex);
      (own.pace ? *own.pace : own.pace.emplace()).follow(now);
    };
    Session session(communicator.value_or(Communicator::kAlone));
    auto result = std::make_shared<const Result>(work->command->run(session));
    return session.rank() == 0 ? result : nullptr;
  };
  // Where MPI forbids another thread, the caller's own does the work, and so cannot show progress.
  const bool stays_here = communicator && !Communicator::allows_any_thread();
  state_->outcome = std::async(stays_here ? std::launch::deferred : std::launch::async, run);
  if (stays_here) state_->outcome.wait();
}

bool Call::wait(double seconds) {
  return state_->outcome.wait_for(std::chrono::duration<double>(seconds)) == std::future_status::ready;
}

std::string Call::progress() const {
  const std::lock_guard lock(state_->work->mutex);
  return state_->work->pace ? state_->work->pace->line() : "";
}

std::shared_ptr<const Result> Call::result() const { return state_->outcome.get(); }

std::vector<Values> settings_of(const std::string& command, KeywordSpeller speller) {
  const SpellerScope scope(speller);
  const std::unique_ptr<Command> made = command_named(command);
  std::vector<Values> rows;
  for (const Setting& setting : made->table.settings()) {
    if (!setting.is_input())
      rows.push_back({{"name", speller(setting.name, "")}, {"value", setting.value}, {"help", spell(setting.help)}});
  }
  return rows;
}

std::string text_of(const Result& result, const std::string& for_all) { return printout(result, for_all); }

}  // namespace lariat
