#include "eds/eds.h"

#include <criterion/criterion.h>

Test(eds_dictionary, keeps_order_and_returns_what_is_there) {
  g_autoptr(eds_dictionary) dictionary = eds_new();
  eds_object *late = eds_add_object(dictionary, 0x6000, EDS_OBJECT_ARRAY, "Late");
  eds_object *early = eds_add_object(dictionary, 0x1000, EDS_OBJECT_VAR, NULL);
  eds_entry *second = eds_add_entry(late, 2, "Second");
  eds_add_entry(late, 0, "Count");
  cr_expect_eq(dictionary->objects->pdata[0], early);
  cr_expect_str_eq(early->name, "");
  cr_expect_eq(late->entries->pdata[1], second);
  cr_expect_eq(eds_add_object(dictionary, 0x6000, EDS_OBJECT_VAR, "Again"), late);
  cr_expect_eq(eds_add_entry(late, 2, "Again"), second);
  cr_expect_eq(eds_find_entry(dictionary, 0x6000, 2), second);
  cr_expect_null(eds_find_entry(dictionary, 0x6000, 1));
  cr_expect_null(eds_find_object(dictionary, 0x2000));
}

Test(eds_dictionary, types) {
  cr_expect_eq(eds_type_of(EDS_BOOLEAN)->bits, 1);
  cr_expect_eq(eds_type_of(0x18)->size, 5);
  cr_expect_eq(eds_type_of(0x17)->kind, EDS_KIND_UNKNOWN);
  cr_expect_eq(eds_type_of(0xFFFF)->kind, EDS_KIND_UNKNOWN);
}

Test(eds_dictionary, standard_objects) {
  static const struct {
    uint16_t index;
    uint8_t sub;
    uint16_t type;
    eds_access access;
  } cases[] = {
      {0x1000, 0, EDS_UNSIGNED32, EDS_RO},
      {0x1000, 1, 0, EDS_RO},
      {0x1003, 0, EDS_UNSIGNED8, EDS_RW},
      {0x1018, 4, EDS_UNSIGNED32, EDS_RO},
      {0x1018, 5, 0, EDS_RO},
      {0x1200, 1, EDS_UNSIGNED32, EDS_RO},
      {0x1201, 1, EDS_UNSIGNED32, EDS_RW},
      {0x19FF, 5, EDS_UNSIGNED16, EDS_RW},
      {0x1A00, 64, EDS_UNSIGNED32, EDS_RW},
      {0x1F80, 0, EDS_UNSIGNED32, EDS_RW},
      {0x6509, 0, EDS_INTEGER32, EDS_RO},
  };
  eds_standard standard;
  for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
    cr_assert(eds_standard_of(406, cases[i].index, cases[i].sub, &standard));
    cr_expect(standard.type == cases[i].type && standard.access == cases[i].access, "%04Xh:%02X",
              cases[i].index, cases[i].sub);
  }
  cr_expect_not(eds_standard_of(401, 0x6509, 0, &standard));
  cr_expect_not(eds_standard_of(406, 0x2000, 0, &standard));
}
