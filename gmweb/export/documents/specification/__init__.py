"""The sections of the hazard input document. They print the steps that the plug-in for OpenQuake carries out."""
