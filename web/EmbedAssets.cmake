# Writes OUTPUT, a header with the bytes of every asset and the array asset_table.
# Run with cmake -DROOT=... -DOUTPUT=... -P, where ROOT is the project's source folder.
set(type_of.css "text/css; charset=utf-8")
set(type_of.html "text/html; charset=utf-8")
set(type_of.js "text/javascript; charset=utf-8")
set(type_of.json "application/json")
set(type_of.svg "image/svg+xml")

set(arrays "")
set(rows "")

function(embed path file)
  get_filename_component(extension "${file}" LAST_EXT)
  string(MAKE_C_IDENTIFIER "asset${path}" name)
  file(READ "${file}" digits HEX)
  string(REGEX REPLACE "(..)" "0x\\1," bytes "${digits}")
  file(SHA256 "${file}" hash)
  string(SUBSTRING "${hash}" 0 32 tag)

  string(APPEND arrays "static const unsigned char ${name}[] = {${bytes}};\n")
  string(APPEND rows "{\"${path}\", \"${type_of${extension}}\", ${name}, sizeof ${name}, "
         "\"\\\"${tag}\\\"\"},\n")
  set(arrays "${arrays}" PARENT_SCOPE)
  set(rows "${rows}" PARENT_SCOPE)
endfunction()

embed(/ "${ROOT}/web/index.html")
embed(/openapi.json "${ROOT}/proto/openapi.json")
file(GLOB_RECURSE assets RELATIVE "${ROOT}/web" "${ROOT}/web/assets/*.css"
     "${ROOT}/web/assets/*.js" "${ROOT}/web/assets/*.svg")
foreach(asset IN LISTS assets)
  embed("/${asset}" "${ROOT}/web/${asset}")
endforeach()

file(WRITE "${OUTPUT}" "${arrays}static const struct web_asset asset_table[] = {\n${rows}};\n")
