if(TARGET gpucap_fleet)
  add_executable(simulated_peers simulated_peers.c simulated_node.c)
  target_link_libraries(simulated_peers PRIVATE gpucap_core)
endif()
