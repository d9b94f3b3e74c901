/* Shared by the parts of the SDO server. A handler returns the code to abort the transfer with. */
#ifndef STACK_SDO_H
#define STACK_SDO_H

#include "stack/services.h"

enum { CO_SDO_FRAME = 8 };

/* `rest` is bytes 1 to 7. */
void co_sdo_respond(co_node *node, co_sdo_server *server, unsigned command, uint64_t rest);
/* `rest` is bytes 4 to 7, after the index and sub-index. */
void co_sdo_respond_to_start(co_node *node, co_sdo_server *server, unsigned command, uint32_t rest);
/* Drops any open transfer and takes the address of a new one. */
void co_sdo_begin(co_sdo_server *server, const uint8_t *request);
void co_sdo_restart_timeout(co_node *node, co_sdo_server *server);

co_abort co_sdo_open_download(co_node *node, co_sdo_server *server, const uint8_t *request,
                              bool size_known);
co_abort co_sdo_finish_download(co_node *node, co_sdo_server *server);
/* Answers with the value that is in the buffer. */
void co_sdo_answer_upload(co_node *node, co_sdo_server *server);

co_abort co_sdo_download(co_node *node, co_sdo_server *server, const uint8_t *request);
co_abort co_sdo_download_segment(co_node *node, co_sdo_server *server, const uint8_t *request);
co_abort co_sdo_upload(co_node *node, co_sdo_server *server, const uint8_t *request);
co_abort co_sdo_upload_segment(co_node *node, co_sdo_server *server, const uint8_t *request);

co_abort co_sdo_block_download(co_node *node, co_sdo_server *server, const uint8_t *request);
co_abort co_sdo_block_segment(co_node *node, co_sdo_server *server, const uint8_t *request);
co_abort co_sdo_block_upload(co_node *node, co_sdo_server *server, const uint8_t *request);

#endif
