<?xml version="1.0" encoding="UTF-8"?>
<!-- An invented tree in the form of a national model, for the manual. It is no country's. -->
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
  <logicTree logicTreeID="national">
    <logicTreeBranchSet branchSetID="crust" uncertaintyType="gmpeModel" applyToTectonicRegionType="Active Shallow Crust">
      <logicTreeBranch branchID="BSSA14">
        <uncertaintyModel>BooreEtAl2014</uncertaintyModel>
        <uncertaintyWeight>0.4</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="CY14">
        <uncertaintyModel>ChiouYoungs2014</uncertaintyModel>
        <uncertaintyWeight>0.3</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="ASB14">
        <uncertaintyModel>AkkarEtAlRjb2014</uncertaintyModel>
        <uncertaintyWeight>0.3</uncertaintyWeight>
      </logicTreeBranch>
    </logicTreeBranchSet>
    <logicTreeBranchSet branchSetID="slab" uncertaintyType="gmpeModel" applyToTectonicRegionType="Subduction IntraSlab">
      <logicTreeBranch branchID="Z06">
        <uncertaintyModel>ZhaoEtAl2006SSlab</uncertaintyModel>
        <uncertaintyWeight>0.5</uncertaintyWeight>
      </logicTreeBranch>
      <logicTreeBranch branchID="PSBAH20">
        <uncertaintyModel>ParkerEtAl2020SSlab</uncertaintyModel>
        <uncertaintyWeight>0.5</uncertaintyWeight>
      </logicTreeBranch>
    </logicTreeBranchSet>
  </logicTree>
</nrml>
