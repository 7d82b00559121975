/* The probe before a job starts, which does no more than the job's requirement needs. */
#pragma once

#include "cli/command.h"
#include "client/base/message.h"

/* Runs no kernels. Software renderers may be absent unless they are wanted. */
PbSnapshot *survey_for_job(struct call *call, bool tables, bool software);
