"""The report's first screen: five questions, each answered from whatever the study ran."""
