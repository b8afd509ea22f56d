#include "formats/attachment.hpp"

#include "base/text.hpp"
#include "formats/netcdf_group.hpp"
#include "formats/result_file.hpp"

namespace lariat {

void attach_text(const std::string& path, const std::string& owner, const std::string& text) {
  const hdf5::Quiet quiet;
  try {
    hdf5::Handle file(H5Fopen(path.c_str(), H5F_ACC_RDWR, H5P_DEFAULT));
    if (!hdf5::exists(file, owner)) NetcdfGroup(file, owner).add_record({{"text", {{1}, {}, {text}, true}}});
    file.close();
  } catch (const hdf5::Failure& failure) {
    throw RunError(fmt::format("cannot write {}: {}.", path, failure.what()));
  }
}

std::string attached_text(const std::string& path, const std::string& owner) {
  const Names texts = read_result_file(path, {owner}, WithDraws::no).records[owner]["text"].text;
  return texts.empty() ? "" : texts[0];
}

}  // namespace lariat
