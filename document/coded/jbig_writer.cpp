#include "document/containers.hpp"
#include "page/admission.hpp"
#include "t4/t85.hpp"

namespace huefax::document {

Result<Octets> t85_entity(const Raster& raster, const Limits& limits, const Executor& executor) {
  Result<Octets> entity = t4::encode_t85(raster, executor);
  const Status readable = entity ? page::admit_t85(*entity, limits) : Status();
  if (!readable) {
    return unreadable_once_stored(readable.error());
  }
  return entity;
}

}  // namespace huefax::document
