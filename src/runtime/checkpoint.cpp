#include "runtime/checkpoint.hpp"

#include <filesystem>

#include "base/text/text.hpp"
#include "runtime/checkpoint_file.hpp"

namespace lariat {
namespace {

std::string block_name(const std::string& name, Index block) { return fmt::format("{}#{}", name, block); }

// A setting's key is in backticks, as messages have it.
void require_same_run(const std::string& path, const Record& stored, const Record& identity) {
  Record all = identity;
  all.insert(stored.begin(), stored.end());
  for (const auto& [key, value] : all) {
    require(stored.contains(key) && identity.contains(key) && stored.at(key) == value,
            "{} is the checkpoint of another run: {} differs. Repeat that run's command, or name another file. If an "
            "earlier version started it, the changelog has the flags that restore its model.",
            path, key.starts_with('`') ? key : in_quotes(key));
  }
}

}  // namespace

Checkpoint::Checkpoint(Context& context, std::string path, double every_seconds)
    : team_(context.team), cancellation_(context.cancellation), path_(std::move(path)), every_seconds_(every_seconds) {}

Checkpoint::~Checkpoint() = default;

bool Checkpoint::open(const Record& identity, const std::function<void(CheckpointReader&)>& upgrade) {
  if (path_.empty()) return false;
  identity_ = identity;
  resumed_ = team_.decide([&] {
    if (!std::filesystem::exists(path_)) return false;
    reader_ = std::make_unique<CheckpointReader>(path_);
    upgrade(*reader_);
    require_same_run(path_, from_bytes(reader_->take("identity")), identity_);
    return true;
  });
  return resumed_;
}

bool Checkpoint::holds(const std::string& name) {
  return resumed_ && team_.decide([&] { return reader_->has(name); });
}

Checkpoint::Kept Checkpoint::enrol(bool restored, Saver saver) {
  const auto place = savers_.insert(savers_.end(), std::move(saver));
  return {restored, std::shared_ptr<void>(nullptr, [this, place](void*) { savers_.erase(place); })};
}

Checkpoint::Kept Checkpoint::keep_record(const std::string& name, const std::function<Record()>& save,
                                         const std::function<void(Record)>& load) {
  const bool restored = holds(name);
  if (restored) load(from_bytes(team_.decide([&] { return reader_->take(name); })));
  return enrol(restored, [name, save](CheckpointWriter* writer) {
    if (writer != nullptr) writer->put(name, to_bytes(save()));
  });
}

void Checkpoint::for_each_block(Index count, bool sharded, const std::function<void(Index, int)>& visit) const {
  for (int owner = 0; owner < (sharded ? team_.ranks() : 1); ++owner) {
    const Range owned = sharded ? team_.shard(count, owner) : Range{0, count};
    for (Index block = owned.first; block < owned.last; ++block) visit(block, owner);
  }
}

Checkpoint::Kept Checkpoint::keep_blocks(const std::string& name, const Blocks& blocks) {
  const bool restored = holds(name);
  const Index stored = restored ? team_.decide([&] { return Index{std::stoll(reader_->take(name))}; }) : 0;
  for_each_block(stored, blocks.sharded, [&](Index block, int owner) {
    const Numbers values =
        team_.pass(0, owner, reader_ ? numbers_from(reader_->take(block_name(name, block))) : Numbers());
    if (team_.rank() == owner) blocks.load(block, values);
  });
  return enrol(restored, [this, name, blocks](CheckpointWriter* writer) {
    const Index count = team_.decide(blocks.count);
    if (writer != nullptr) writer->put(name, std::to_string(count));
    for_each_block(count, blocks.sharded, [&](Index block, int owner) {
      const Numbers values = team_.pass(owner, 0, team_.rank() == owner ? blocks.save(block) : Numbers());
      if (writer != nullptr) writer->put(block_name(name, block), bytes_of(values));
    });
  });
}

void Checkpoint::save() {
  std::optional<CheckpointWriter> writer;
  if (team_.coordinates()) writer.emplace(path_).put("identity", to_bytes(identity_));
  for (const Saver& saver : savers_) saver(writer ? &*writer : nullptr);
  if (writer) writer->commit();
  since_save_.lap();
}

void Checkpoint::safe_point() {
  if (path_.empty()) return cancellation_.stop_if_requested();
  const bool due = team_.coordinates() && since_save_.seconds() >= every_seconds_;
  if (!team_.any(due || cancellation_.is_requested())) return;
  save();
  if (team_.any(cancellation_.is_requested())) {
    throw Stopped(fmt::format("saved {}. Run the same command again to go on.", path_));
  }
}

void Checkpoint::finish() {
  if (!identity_.empty() && team_.coordinates()) std::filesystem::remove(path_);
}

}  // namespace lariat
