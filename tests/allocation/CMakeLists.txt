# The programs here replace the allocator, which the linker can do only for a whole program.
add_link_options(LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=reallocarray,--wrap=free)
add_cmocka_tests(mlap)
