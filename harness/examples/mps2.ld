/* The MPS2 runs from RAM, so initialised data is in place once the image is loaded. */
MEMORY { RAM (rwx) : ORIGIN = 0, LENGTH = 4M }

SECTIONS {
  .text : { KEEP(*(.vectors)) *(.text* .rodata* .ARM.exidx*) } > RAM
  .data : ALIGN(4K) { *(.data*) } > RAM
  .bss : { bss_start = .; *(.bss* COMMON) bss_end = .; } > RAM
  stack_top = ORIGIN(RAM) + LENGTH(RAM);
}
