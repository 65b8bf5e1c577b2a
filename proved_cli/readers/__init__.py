"""Files and pm4py objects in, traces and nets out."""
