add_executable(bench_scheduler bench_scheduler.c allocator.c churn.c sqlite_placer.c)
target_link_libraries(bench_scheduler PRIVATE bench_fleet)
