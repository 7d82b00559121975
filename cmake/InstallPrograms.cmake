# Installs the programs with their manuals, services and scheduler tools.
set(data_dir ${CMAKE_INSTALL_DATADIR}/gpucap)
# systemd looks in lib/, whatever the libraries' folder is called.
set(unit_dir lib/systemd/system)
set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME programs)

# gpucapd and gpucap look for gpucap-probe beside themselves.
set(programs gpucapd gpucap gpucap-probe)
install(TARGETS ${programs})

# A man page takes its options from the program's --help.
set(pages)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/man)
foreach(page gpucap.1 gpucapd.8 gpucap-probe.8)
  set(template ${PROJECT_SOURCE_DIR}/deploy/man/${page}.in)
  set(generator ${PROJECT_SOURCE_DIR}/deploy/man/insert_help.awk)
  add_custom_command(
    OUTPUT man/${page}
    COMMAND awk -v version=${PROJECT_VERSION} -v output=../man/${page} -f ${generator} ${template}
    WORKING_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}
    DEPENDS ${programs} ${generator} ${template}
    VERBATIM)
  list(APPEND pages man/${page})
  string(REGEX MATCH "[0-9]$" section ${page})
  install(FILES ${PROJECT_BINARY_DIR}/man/${page} DESTINATION ${CMAKE_INSTALL_MANDIR}/man${section})
endforeach()
add_custom_target(gpucap_manuals ALL DEPENDS ${pages})

foreach(command gpucap gpucapd)
  install(FILES deploy/completion/gpucap.bash RENAME ${command}
          DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endforeach()

install(FILES README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)
install(FILES proto/openapi.json DESTINATION ${data_dir})
install(DIRECTORY examples/workloads deploy/prometheus deploy/kubernetes deploy/htcondor
        DESTINATION ${data_dir} USE_SOURCE_PERMISSIONS)

install(DIRECTORY deploy/slurm/gpucap_slurm DESTINATION ${data_dir}/slurm
        PATTERN __pycache__ EXCLUDE)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/links)
file(RELATIVE_PATH bin_to_data ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR})
foreach(tool gpucap-slurm-features gpucap-slurm-health)
  install(PROGRAMS deploy/slurm/${tool} DESTINATION ${data_dir}/slurm)
  file(CREATE_LINK ${bin_to_data}/gpucap/slurm/${tool} ${PROJECT_BINARY_DIR}/links/${tool} SYMBOLIC)
  install(FILES ${PROJECT_BINARY_DIR}/links/${tool} TYPE BIN)
  install(FILES deploy/man/${tool}.8 DESTINATION ${CMAKE_INSTALL_MANDIR}/man8)
endforeach()

install(PROGRAMS deploy/slurm/gpucap-slurm-prolog TYPE BIN)
install(FILES deploy/man/gpucap-slurm-prolog.8 DESTINATION ${CMAKE_INSTALL_MANDIR}/man8)

install(FILES deploy/slurm/gpucap-slurm-features.timer DESTINATION ${unit_dir})
install(FILES deploy/systemd/gpucap.sysusers DESTINATION lib/sysusers.d RENAME gpucap.conf)
configure_file(cmake/InstallServices.cmake.in InstallServices.cmake @ONLY)
install(SCRIPT ${PROJECT_BINARY_DIR}/InstallServices.cmake)
