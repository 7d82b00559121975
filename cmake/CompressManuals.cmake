# Run by CPack on the staged files: Debian keeps man pages compressed.
file(GLOB_RECURSE pages "${CPACK_TEMPORARY_INSTALL_DIRECTORY}/*.[138]")
list(FILTER pages INCLUDE REGEX "/share/man/man[138]/")
if(pages)
  execute_process(COMMAND gzip -9 --no-name ${pages} COMMAND_ERROR_IS_FATAL ANY)
endif()
