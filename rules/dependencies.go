package rules

import "context"

func (r *run) loadDependencies(context.Context) {}
